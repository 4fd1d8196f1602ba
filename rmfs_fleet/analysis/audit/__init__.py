"""The judge of run records.

It takes only data from the model. Ticks, energy and the rules of traffic are worked out again
here, so that a mistake in the planner cannot hide behind the same mistake in its judge.
"""

from rmfs_fleet.analysis.audit._fleet import (
    MAX_FAULTS,
    audit,
    broken_rules,
    follow_pods,
    path_faults,
)
from rmfs_fleet.analysis.audit._pods import Stay
from rmfs_fleet.analysis.audit._trips import PicksByPod, has_picking

__all__ = [
    "MAX_FAULTS",
    "PicksByPod",
    "Stay",
    "audit",
    "broken_rules",
    "follow_pods",
    "has_picking",
    "path_faults",
]
