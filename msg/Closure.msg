# A closed cell, and who holds it closed.

Cell cell    # The cell.
string[] by  # Any of `operator`, `sensor`, `stray`, and `agv`: one whose place is in doubt.
