# A stretch of one AGV's steps, which are numbered from 0 for as long as it runs.

string agv         # The AGV's id.
uint64 first_step  # The number of the first of these steps.
Step[] steps       # In order. An AGV skips those whose numbers it has already been given.
uint64 recall      # If higher than any before, it takes back all steps not begun. If lower, ignore all this.
int8 facing        # The way of the move after these, to turn to early: 1 to 4 for +x, -x, +y and -y, or 0.
