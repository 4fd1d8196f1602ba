# The executor's question, which opens a cycle.

uint64 id           # Names this cycle. Later snapshots have higher ids.
int64 tick          # The tick of the newest report.
uint64 plan         # The id of the snapshot that the routes in force were made for, or 0.
uint8 mode          # 0 while the fleet drives one batch plan exactly, then 1: live.
Cell[] closed       # The cells that are closed by the operator or blocked.
string hold         # Why nothing is granted, or empty.
string[] permitted  # The tasks of the last Permit that the executor received.
Member[] roster     # As in FleetCommand.
StrayPod[] strays   # The pods that stand away from their own places.
bool is_paused      # The operator has paused the fleet.
Closure[] held      # Those of `closed` that are not the operator's alone.

uint64 executor       # Differs for each start of the executor, and with it these start again.
uint64 conflicts      # How many settled conflicts it has heard of.
Resolution[] settled  # The last of them, until a snapshot that has them is answered.
uint64 cycles         # How many cycles were answered.
float64 cycles_s      # The real time that they took.
float64 last_cycle_s  # And the last.

# Each of these has one entry for each AGV that holds a cell: the scenario's, then those added.
string[] agvs        # Its id.
uint64[] steps_done  # As in its last AgvState that was believed, and so are the next six.
int32[] cells        # Its cell, as x and y.
uint8[] loads        # What it carries.
string[] tasks       # Its task.
int32[] pods         # The cell of its pod, as x and y.
float64[] battery_j  # Its charge, or NaN.
string[] served      # Its latest tasks, with a line feed after each.
StepTable granted    # The steps that it may take. All planning starts where they end.
int64[] since        # The tick since which it has been at the first of them.
uint64[] waiting     # How many more steps its route has.
int64[] busy_until   # The planned tick at which that route's work ends.
string[] upcoming    # The tasks that it is about to take up, with a line feed after each.
string[] down        # Why it cannot be moved, or empty.
bool[] is_out        # It is out of service, and is to get no tasks.
bool[] is_stuck      # The planner found no way for its goal.
int8[] headings      # The way of its last move: 0 to 3 for +x, -x, +y and -y, or -1 if unknown.
string[] waits_for   # The AGV that must pass before its next move is granted, or empty.
