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

# The sums and counts start again with the manager that keeps them.
bool is_paused         # The operator has paused the fleet.
float64 latency_sum_s  # From the arrival of each task or order to the end of its last pick.
uint64 latency_count   # How many that is of.
uint64 conflicts       # How many have been settled.
uint64 newest_event    # The id of the last Event, or 0.
uint64 cycles          # How many cycles the allocator and the planner have answered.
float64 cycles_s       # The real time that they took for those.
float64 last_cycle_s   # And for the last.

# These too are empty, or 0, without picking.
uint64 orders_late            # How many of those that are finished were late.
uint64 orders_at_risk         # How many open ones are late, or going to be.
ReceiptStatus[] receipts      # At most 200 open receipts: the blocked, then the first.
uint64 receipts_open          # How many receipts are accepted and not wholly stowed.
uint64 receipts_done          # How many are.
uint64 items_stowed           # How many items have been stowed.
float64 mean_dock_to_stock_s  # From a receipt's arrival to the end of its last stow.

Closure[] closures  # Who holds each cell of `closed`.

# These start again with the allocator.
Sample[] recent       # The last 15 minutes, the oldest first.
float64 recent_s      # The span of the next two: up to the last 5 minutes.
float64 per_hour      # The rate of items, or of tasks without picking.
float64 pickers_busy  # The share of the stations' time, from 0 to 1.

# Over all runs of the journal.
uint64 served_in_all         # How many tasks have been served.
uint64 orders_done_in_all    # How many orders are finished.
uint64 orders_late_in_all    # How many of those were late.
uint64 receipts_done_in_all  # How many receipts are wholly stowed.
