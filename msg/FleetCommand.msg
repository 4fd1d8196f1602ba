# The executor's answer to one FleetState.

int64 tick          # The tick of the state that it answers.
Command[] commands  # One for each AGV that has a granted step left.
bool finished       # True once every AGV has done all its steps.
