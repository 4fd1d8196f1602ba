# What the fleet is doing, and why anything waits.

float64 time_s      # The fleet's time.
uint64 served       # How many tasks have been served.
uint64 open         # How many are accepted and not yet served.
AgvStatus[] agvs    # One for each AGV, once the fleet has started.
TaskStatus[] tasks  # At most 200 open tasks: the blocked, then the oldest.
Cell[] closed       # At most 1,000 of the cells that are closed or blocked.
string notice       # What holds up the whole fleet, or empty.
StrayPod[] strays   # The pods that stand away from their own places.

# These are empty, or 0, without picking. The figures are of this run, and a task counts as an item.
StationStatus[] stations  # One for each station.
OrderStatus[] orders      # At most 200 open orders: the blocked, then the first.
uint64 orders_open        # How many orders are accepted and not finished.
uint64 orders_done        # How many are finished.
uint64 items              # How many items have been picked.
float64 items_per_hour    # Since the start.
float64 items_per_trip    # For each time that a pod was lifted.
float64 mean_latency_s    # From an order's arrival to its last item.
int32[] moved             # For each pod that is not in its first cell: that cell's x and y, then its place's.
