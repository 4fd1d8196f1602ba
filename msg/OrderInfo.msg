# An order, and what has become of it.

Order order        # As it was accepted, or as the scenario lists it.
float64 at_s       # When the fleet learnt of it.
string state       # `open`, `served` or `cancelled`.
uint32[] left      # How many of each of its SKUs are yet to be picked.
Cell[<=1] station  # Where it is picked, once that is settled.
string reason      # Why no pod is coming for it, or empty.
bool is_at_risk    # It is open, and late or going to be.
bool is_late       # It was not finished by its due time.
uint32 slot        # Its slot at that station while it is open, or 0.
