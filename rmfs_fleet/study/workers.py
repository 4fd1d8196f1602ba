"""What the local processes and a cluster have in common."""

from collections.abc import Iterator

from rmfs_fleet.study.design import Trial
from rmfs_fleet.study.outcome import Outcome

Finishing = Iterator[tuple[Trial, Outcome]]
"""Trials in the order in which they end."""


class WorkerError(RuntimeError):
    """A worker or the cluster was lost. The study can be resumed."""
