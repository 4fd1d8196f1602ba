"""The one registry of decisions: a policy is a plain function, found by its kind and name."""

import traceback
from collections.abc import Callable
from typing import Any, TypeVar

from rmfs_fleet.model import picking
from rmfs_fleet.model.errors import InputError, RunError
from rmfs_fleet.model.plugins import load_installed

KINDS = ("pod", "order", "place", "stow", "rule", "allocator")
Policy = Callable[[Any], Any]
_Function = TypeVar("_Function", bound=Policy)
_Answer = TypeVar("_Answer")
_policies: dict[str, dict[str, Policy]] = {kind: {} for kind in KINDS}
# These names are known, and taken, before the modules that define them have been imported.
_built_in: dict[str, tuple[str, ...]] = {
    "pod": picking.POD_POLICIES,
    "order": picking.ORDER_POLICIES,
    "place": picking.PLACE_POLICIES,
    "stow": picking.STOW_POLICIES,
}
_is_forgiving = False


class PolicyError(RunError):
    """A policy has raised, or has returned what was not offered."""


class NotOfferedError(Exception):
    """Its text follows "the policy NAME", as in "returned 7, which was not offered"."""


def policy(kind: str) -> Callable[[_Function], _Function]:
    """Register a function under its own name, which a scenario or a setting can then give."""
    if kind not in KINDS:
        raise InputError(f"a policy's kind must be one of {', '.join(KINDS)}, not {kind!r}")

    def decorate(function: _Function) -> _Function:
        name = getattr(function, "__name__", "")
        if not (callable(function) and name.isidentifier()):
            raise InputError(f"a policy must be a function with a name, not {function!r}")
        register(kind, name, function)
        return function

    return decorate


def register(kind: str, name: str, function: Policy) -> None:
    if name in _built_in[kind] and not function.__module__.startswith("rmfs_fleet."):
        raise InputError(f"the {kind} policy {name} is built in; give yours another name")
    _policies[kind][name] = function


def built_in(kind: str, *taken: str) -> tuple[str, ...]:
    _built_in[kind] = taken
    return taken


def names(kind: str, wanted: str) -> tuple[str, ...]:
    """Installed packages are asked for theirs only if the one that is wanted is not known."""
    if wanted not in (*_built_in[kind], *_policies[kind]):
        load_installed()
    return tuple(dict.fromkeys((*_built_in[kind], *_policies[kind])))


def require_known(kind: str, name: str) -> None:
    if name not in (known := names(kind, name)):
        raise InputError(
            f"there is no {kind} policy {name!r}, only {', '.join(known)}. --plugin loads others"
        )


def find(kind: str, name: str) -> Policy:
    require_known(kind, name)
    return _policies[kind][name]


def is_forgiving() -> bool:
    """Whether the default takes over from a policy that fails, as it does with real robots."""
    return _is_forgiving


def set_forgiving(forgiving: bool) -> None:
    """For the whole process."""
    global _is_forgiving  # noqa: PLW0603
    _is_forgiving = forgiving


def failure_of(kind: str, name: str, error: BaseException) -> str:
    """With the last line that ran in the policy's own file, or else its first."""
    did = f"raised {type(error).__name__}: {error}"
    text = f"the {kind} policy {name} {error if isinstance(error, NotOfferedError) else did}"
    if code := getattr(find(kind, name), "__code__", None):
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == code.co_filename]
        text += f" ({code.co_filename}, line {lines[-1] if lines else code.co_firstlineno})"
    return text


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
        except (Exception, SystemExit) as error:
            failure = failure_of(self._kind, self._name, error)
            if self._fallback in ("", self._name):
                raise PolicyError(failure) from error
        self._name, self._decide = self._fallback, find(self._kind, self._fallback)
        self.trouble = f"{failure}; {self._fallback} has taken over"
        return self.ask(choice, accept)
