# Steps of every AGV, one AGV after the other. Columns cross the wire far faster than many Steps.

uint32[] counts  # For each AGV, how many steps it has here.
uint8[] kinds    # For each step, a constant of Step.
int32[] xs       # The column of its cell.
int32[] ys       # The row of its cell.
int64[] starts   # Its planned tick.
string[] tasks   # The id of the task that it serves, or empty.
