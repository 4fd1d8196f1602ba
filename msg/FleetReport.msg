# What the AGVs' driver knows at the start of a tick.

int64 tick         # Counted from 0, when the fleet sets off.
AgvState[] states  # AGVs that it has not heard from are left out.
Cell[] blocked     # The cells in which sensors see an obstacle.
bool in_lock_step  # True only for AGVs that are never late, and wait for each command.
