# The allocator's part of a cycle: what each AGV of a live fleet is to do after its granted steps.

FleetSnapshot snapshot  # The snapshot that it answers.
Permit permit           # For the executor.
int32[] targets         # For each AGV, the x and y of the cell to go to, or -1 twice.
bool[] charges          # For each AGV, whether it is to charge there.
uint32[] workers        # The numbers of the AGVs that have a task. With neither, an AGV stays.
string[] tasks          # The ids of their tasks.
int32[] pods            # For each of those, the x and y of its pod.
int32[] stations        # For each, the x and y of its station, or -1 twice.
float64[] arrivals_s    # For each, when the fleet learnt of it.
Assignment[<=1] batch   # In a fleet that is not live, until there is a plan, the assignment to route.
