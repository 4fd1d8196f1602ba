# A place where an AGV stands during an errand. An errand's last stop has no end.

uint8 LIFT=0         # It lifts the pod.
uint8 PICK=1         # It stands at the station.
uint8 RELEASE=2      # It sets the pod down.
uint8 HOME=3         # It rests at its home.
uint8 UNDER_POD=4    # It rests under the pod that it set down.
uint8 ASIDE=5        # It rests out of the way of others.
uint8 HOLDING_POD=6  # It rests with its pod lifted.

uint8 kind        # One of the constants above.
Cell cell         # Where it stands.
int64 not_before  # The earliest tick at which the stop may begin.
int64 begin       # The tick at which it is planned to begin.
