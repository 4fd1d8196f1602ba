# An AGV as the executor sees it.

AgvState state     # Its last report that was believed.
Step[] granted     # The steps that it may take. All planning starts where they end.
int64 since        # The tick since which it has been at the first of them.
uint64 waiting     # How many more steps its route has.
int64 busy_until   # The planned tick at which that route's work ends.
string[] upcoming  # The ids of the tasks that it is about to take up.
string down        # Why it cannot be moved, or empty.
bool is_out        # It is out of service, and is to get no tasks.
bool is_stuck      # The planner found no way for its mission.
