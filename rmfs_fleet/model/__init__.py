"""The warehouse, its tasks and its plans: data and rules, with no I/O."""
