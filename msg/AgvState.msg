# What an AGV reports about itself.

uint8 EMPTY=0      # It carries nothing.
uint8 LOADED=1     # From the start of a lift to the end of the pick.
uint8 RETURNING=2  # From the end of the pick to the end of the release.

string agv         # The AGV's id.
uint64 steps_done  # How many steps it has completed, which is the number of its next one.
Cell cell          # The last cell that it reached.
uint8 load         # One of the constants above.
string task        # The task of the pod that it carries; else of its latest step, or empty.
Cell pod           # The cell of the pod that it carries. Without meaning while it is EMPTY.
float64 energy_j   # The energy that it has used. A wait counts once the next step begins.
float64 battery_j  # The charge that it has left, or NaN without a battery.
string fault       # Why it cannot move, or empty.
uint64 recall      # The highest recall that it has obeyed.
Step[] kept        # The steps that it could not give back then, and has yet to finish.
string[] served    # The ids of its latest tasks: at least four, if it has served as many.
