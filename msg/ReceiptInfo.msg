# A receipt, and what has become of it.

Receipt receipt  # As it was accepted, or as the scenario lists it.
float64 at_s     # When the fleet learnt of it.
string state     # `open`, `served` or `cancelled`.
uint32[] left    # How many of each of its SKUs are yet to be stowed.
string reason    # Why no pod is coming for it, or empty.
