# The planner's answer, which closes a round.

uint64 view               # The id of the view that it answers.
Clearance clearance       # The allocator's, unchanged.
string[] agvs             # Every AGV's id, or none if no route changes.
uint64[] first_steps      # The number of each one's first step in `routes`.
StepTable routes          # They replace the steps that are not granted.
uint64[] unsent           # In a live fleet, how many more steps each route has.
int64[] busy_until        # In a live fleet, the planned tick at which each route's work ends.
string[] stuck            # The AGVs for whose missions no way was found.
Resolution[] resolutions  # The conflicts settled on the way to these routes.
