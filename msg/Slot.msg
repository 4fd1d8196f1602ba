# A numbered place for one order's items at a station, and the order that has it or had it last.

uint32 number      # From 1, at each station.
string order       # The order's id.
string state       # `open`; or `served` or `cancelled`, and the slot is then to be cleared.
uint64 picked      # How many of the order's items have been picked.
uint64 items_left  # How many have not.
