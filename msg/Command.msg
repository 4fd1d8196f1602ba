# The steps that one AGV may take. It skips those whose numbers it has already been given.

string agv         # The AGV's id.
uint64 first_step  # The number of the first of these steps.
Step[] steps       # Every step that is granted and not yet reported done, in order.
