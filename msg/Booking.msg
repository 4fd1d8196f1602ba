# One AGV's entry in the reservation table.

string agv        # The AGV's id.
int32[] xs        # The column of each cell that it enters, in order.
int32[] ys        # The row of each of those cells.
int64[] arrivals  # The tick at which it is in each of those cells.
int64 start       # The tick at which it began its errand.
Stop[] stops      # The stops of that errand.
