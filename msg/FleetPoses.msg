# Where every AGV is, also between ticks.

std_msgs/Header header  # The simulated time, and the map frame.
string[] agvs           # The AGVs' ids.
float64[] xs            # Each AGV's x, in metres.
float64[] ys            # Each AGV's y, in metres.
float64[] yaws          # Each AGV's heading, in radians anticlockwise from the x axis.
float64[] speeds        # Each AGV's forward speed, in metres a second.
