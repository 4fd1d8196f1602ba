# An open receipt, for people to read.

string receipt     # The receipt's id.
uint64 items_left  # How many of its items are yet to be stowed.
float64 age_s      # How long it has been open.
string reason      # Why no pod is coming for it, or empty.
bool is_blocked    # A free AGV would not help.
