"""Options that several commands declare once, and take as one value."""

from collections.abc import Callable
from functools import wraps
from inspect import Parameter, Signature, signature
from typing import Any


class OptionGroup:
    """A dataclass whose fields are options."""


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Typer sees a group's options where the command has the group, and so does `--help`."""
    groups: dict[str, type[OptionGroup]] = {}
    shown: list[Parameter] = []
    for name, parameter in signature(command).parameters.items():
        if parameter.annotation in OptionGroup.__subclasses__():
            groups[name] = parameter.annotation
            shown += signature(groups[name]).parameters.values()
        else:
            shown.append(parameter)

    @wraps(command)
    def run(**given: Any) -> None:
        for name, group in groups.items():
            given[name] = group(**{each: given.pop(each) for each in signature(group).parameters})
        command(**given)

    by_name = [each.replace(kind=Parameter.KEYWORD_ONLY) for each in shown]
    run.__signature__ = Signature(by_name)  # type: ignore[attr-defined]
    return run
