# Bring a pod to a station and back.

string id          # Unique among all tasks that the fleet has accepted.
Cell pod           # The pod's cell.
Cell[<=1] station  # Where it is to be picked. Empty: at any station.
float64 at_s       # When the fleet learnt of it.
