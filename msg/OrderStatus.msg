# An open order, for people to read.

string order       # The order's id.
uint64 items_left  # How many of its items are yet to be picked.
float64 age_s      # How long it has been open.
bool is_urgent     # It goes before others.
Cell[<=1] station  # Where it is picked, once that is settled.
string reason      # Why no pod is coming for it, or empty.
bool is_blocked    # A free AGV would not help.
float64 due_in_s   # How long it has left, which is negative once it is late. NaN without a due time.
bool is_at_risk    # It is late, or going to be unless something changes.
