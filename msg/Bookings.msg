# The reservation table. AGVs are in the order of the Conflict's `agvs`, and a cell is y * width + x.

uint8 LIFT=0         # A stop to lift the pod.
uint8 PICK=1         # A stop at the station.
uint8 RELEASE=2      # A stop to set the pod down.
uint8 HOME=3         # A rest at the AGV's target.
uint8 UNDER_POD=4    # A rest in any pod's cell.
uint8 ASIDE=5        # A rest anywhere.
uint8 HOLDING_POD=6  # A rest anywhere, with a pod lifted.
uint8 IN_LINE=7      # A rest with a pod, in a station or its queue.

int64[] visits       # For each AGV, how many cells its route has.
int64[] cells        # The cells of all routes, one route after the other.
int64[] arrivals     # The tick at which each of those cells is entered.
int64[] starts       # For each AGV, the tick at which it began its trip.
int64[] stop_counts  # For each AGV, how many stops that trip has.
int64[] stops        # For each AGV four stops, each as kind, cell, earliest tick and tick.
int64[] headings     # For each AGV, the way it faces in its first cell, as in FleetSnapshot.
