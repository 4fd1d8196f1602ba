# The executor's question, which opens a round.

uint64 id         # Names this round. Later views have higher ids.
int64 tick        # The tick of the newest report.
AgvView[] agvs    # One for each AGV, in the scenario's order.
uint64 plan       # The id of the view that the routes in force were made for, or 0.
bool is_live      # False while the fleet drives one batch plan exactly.
Cell[] closed     # The cells that are closed by order or blocked.
string hold       # Why nothing is granted, or empty.
string[] cleared  # The tasks of the last Clearance that the executor received.
