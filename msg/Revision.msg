# The planner's answer, which closes a round.

uint64 view               # The id of the view that it answers.
Clearance clearance       # The allocator's, unchanged.
Steps[] routes            # They replace every AGV's steps that are not granted. Empty: no change.
string[] stuck            # The AGVs for whose missions no way was found.
Resolution[] resolutions  # The conflicts settled on the way to these routes.
