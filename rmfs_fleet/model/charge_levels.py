"""The fractions of a battery's capacity at which an AGV is treated differently."""

LOW = 0.2
"""Below this an AGV takes no task while there is a charger."""
TOP_UP = 0.45
"""Below this an idle AGV uses a free charger, and is not sent from one to let others pass."""
ENOUGH = 0.8
"""From here on a charging AGV may be called away."""
FULL = 0.95
GAUGE_STEP = 0.01
"""A reported charge may rise in steps this large, or flicker by as much."""
