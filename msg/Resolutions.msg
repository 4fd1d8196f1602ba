# The conflicts that were settled on the way to a plan.

Resolution[] resolutions  # In the order in which they were settled.
