"""What the local processes and a cluster have in common."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager
from typing import Protocol, TypeVar

Key = TypeVar("Key")
Result = TypeVar("Result")

Job = Callable[[Callable[[], bool]], Result]
"""It can be pickled, and is given a function that says when to stop."""
Finishing = Iterator[tuple[Key, Result]]
"""Jobs' results in the order in which they end."""


class Workers(Protocol):
    def threads(self) -> int: ...
    def run(
        self, jobs: Mapping[Key, Job[Result]]
    ) -> AbstractContextManager[Finishing[Key, Result]]: ...


class WorkerError(RuntimeError):
    """A worker or the cluster was lost. The study can be resumed."""
