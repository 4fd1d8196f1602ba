# A pod that stands away from its own place, since its AGV was taken off the floor.

Cell pod   # Its name: the cell in which it starts.
Cell cell  # Where it stands. That cell is closed.
