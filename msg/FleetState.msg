# The whole fleet at the start of a tick.

int64 tick       # Counted from 0, when the fleet sets off.
AgvState[] agvs  # One for each AGV.
