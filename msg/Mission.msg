# What one AGV is to do after its granted steps. With neither task nor target, it stays.

Task[<=1] task    # The task to serve, if any.
Cell[<=1] target  # The cell to go to, if any.
bool charges      # It is to charge at its target.
