# The allocator's word to the executor, which the planner passes on.

string[] tasks    # Only these tasks' pods may be lifted. They can no longer be cancelled.
bool is_off_plan  # The batch plan is out of date, or there is none.
bool is_closing   # The scenario has no more tasks to come.
bool is_finished  # All tasks are served, and every AGV is home.
Cell[] found      # The stray pods whose places the operator has corrected.
