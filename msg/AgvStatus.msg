# What one AGV is doing, for people to read.

string agv          # The AGV's id.
Cell cell           # Where it is.
string activity     # A few words on what it does.
string task         # The id of its task, or empty.
float64 battery     # Its charge from 0 to 1, or NaN without a battery.
string reason       # Why it stands although it has somewhere to go, or empty.
bool needs_help     # The reason is more than traffic or a pause.
bool is_in_service  # False once it is taken out, or off the floor.
bool is_working     # It is in service, has a task, and neither a fault nor a pause stops it.
bool is_off_floor   # It has been removed.
