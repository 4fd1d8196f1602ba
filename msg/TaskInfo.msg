# A task, and what has become of it.

Task task       # As it was accepted, or as the scenario lists it.
string state    # `open`, `served` or `cancelled`.
bool is_urgent  # It goes before others.
string agv      # The id of the AGV that has it, or empty.
string reason   # Why it waits, or empty.
