# An open task, for people to read.

string task      # The task's id.
Cell pod         # Its pod's cell.
float64 age_s    # How long it has been open.
bool is_urgent   # It goes before others.
string agv       # The id of the AGV that has it, or empty.
string reason    # Why it waits, or empty.
bool is_blocked  # A free AGV would not help.
