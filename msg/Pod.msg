# A pod, and what it holds.

Cell pod             # Its name, which is the cell in which it started.
string label         # The site's own name for it, or empty. In a request, a label goes before `pod`.
Cell cell            # Where it stands, or was lifted. Not read in a request.
string agv           # The id of the AGV that has it, or empty. Not read in a request.
string[] skus        # Its goods.
uint32[] quantities  # How many of each.
