# Something that has happened, for a warehouse system.

uint64 id       # Ids rise from 1, without gaps, in one journal.
string kind     # Such as `pod_arrived` or `task_served`.
float64 at_s    # The fleet's time in the run in which it happened.
string data     # A JSON object, whose keys depend on the kind.
string journal  # The name of the journal in which the id counts. Keep it with the id.
