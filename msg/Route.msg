# One AGV's whole plan for a batch.

string agv   # The AGV's id.
Cell[] path  # Its cell at each tick.
Job[] jobs   # Its tasks, in order of service.
