"""The one registry of decisions: a policy is a plain function, found by its kind and name."""

import importlib
from collections.abc import Callable
from typing import Any, TypeVar

from rmfs_fleet.model.errors import InputError, RunError

KINDS = ("pod", "order", "place", "rule", "allocator")
ENTRY_POINTS = "rmfs_fleet.policies"
Policy = Callable[[Any], Any]
_Function = TypeVar("_Function", bound=Policy)
_Answer = TypeVar("_Answer")
_policies: dict[str, dict[str, Policy]] = {kind: {} for kind in KINDS}


class PolicyError(RunError):
    """A policy has raised, or has returned what was not offered."""


class NotOfferedError(Exception):
    """Its text follows "the policy NAME", as in "returned 7, which was not offered"."""


def policy(kind: str) -> Callable[[_Function], _Function]:
    """Register a function under its own name, which a scenario or a setting can then give."""
    if kind not in KINDS:
        raise InputError(f"a policy's kind must be one of {', '.join(KINDS)}, not {kind!r}")

    def register(function: _Function) -> _Function:
        _policies[kind][function.__name__] = function
        return function

    return register


def find(kind: str, name: str) -> Policy:
    """Installed packages are asked for theirs only if the name is not known."""
    if name not in _policies[kind]:
        from importlib.metadata import entry_points

        for entry in entry_points(group=ENTRY_POINTS):
            importlib.import_module(entry.module)
    if name not in _policies[kind]:
        known = ", ".join(_policies[kind])
        raise InputError(f"there is no {kind} policy {name!r}, only {known}. --plugin loads others")
    return _policies[kind][name]


class Decider:
    """A policy whose answers are checked. With a `fallback`, that takes over once it has failed.

    `trouble` then says why.
    """

    def __init__(self, kind: str, name: str, fallback: str = "") -> None:
        self._kind, self._name, self._fallback = kind, name, fallback
        self._decide, self.trouble = find(kind, name), ""

    def ask(self, choice: object, accept: Callable[[Any], _Answer]) -> _Answer:
        """`accept` turns the policy's answer into the caller's, or raises `NotOfferedError`."""
        try:
            return accept(self._decide(choice))
        except Exception as error:
            did = f"raised {type(error).__name__}: {error}"
            failure = str(error) if isinstance(error, NotOfferedError) else did
            failure = f"the {self._kind} policy {self._name} {failure}"
            if self._fallback in ("", self._name):
                raise PolicyError(failure) from error
        self._name, self._decide = self._fallback, find(self._kind, self._fallback)
        self.trouble = f"{failure}; {self._fallback} has taken over"
        return self.ask(choice, accept)
