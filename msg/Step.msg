# One thing for an AGV to do.

uint8 MOVE=0     # Drive into a neighbouring cell.
uint8 LIFT=1     # Lift the pod of this cell.
uint8 PICK=2     # Stand at this station while the pod is picked.
uint8 RELEASE=3  # Set the pod down in this cell.
uint8 CHARGE=4   # Charge in this cell for five ticks.

uint8 kind   # One of the constants above.
Cell cell    # Where the AGV is when the step is done.
int64 start  # The planned tick. Later is always safe, and so is earlier unless in lock step.
string task  # The id of the task that it serves, or empty.
