"""Write docs/commands.md from the commands' own `--help`. `make docs` runs this."""

import inspect
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from typer.main import get_command

from rmfs_fleet.cli.main import app

PAGE = Path(__file__).with_name("commands.md")
_INTRODUCTION = """\
<!-- `make docs` writes this page from `--help`. Do not edit it. -->
# Commands

`rmfs-fleet` is also `python -m rmfs_fleet`. Results go to standard output, and progress and errors
to standard error. What a command "takes" is under [shared options](#shared-options).
The first run compiles the router, which is not taken from the search's budget.

| Exit status | Meaning |
|---|---|
| 0 | Done |
| 1 | No plan, a failed or unfinished run, an invalid record, or no answer from a fleet |
| 2 | Bad input, or a request that the fleet refuses |
| 130, 143 | Ctrl-C or SIGTERM. `plan` still writes its best plan. No file is left half written |"""


def _commands(group: Any, above: str = "") -> Iterator[tuple[str, Any]]:
    for name, command in group.commands.items():
        if not hasattr(command, "commands") or command.invoke_without_command:
            yield above + name, command
        if hasattr(command, "commands"):
            yield from _commands(command, f"{above}{name} ")


def _is_option(parameter: Any) -> bool:
    return bool(parameter.param_type_name == "option")


def _entry(parameter: Any) -> str:
    name = parameter.metavar or parameter.name.upper()
    if _is_option(parameter):
        flags = "/".join(parameter.opts + parameter.secondary_opts)
        name = flags if parameter.is_flag else f"{flags} {name}"
    text = f"- `{name}`: {parameter.help}"
    if _is_option(parameter) and parameter.required:
        return f"{text} Required."
    if parameter.default not in (None, "") and parameter.default is not False:
        return f"{text} Default: `{parameter.default}`."
    return text


def _section(name: str, command: Any, shared: list[str]) -> str:
    usage, own, common = [name], [], []
    for parameter in command.params:
        if not _is_option(parameter):
            word = parameter.metavar or parameter.name.upper()
            usage.append(word if parameter.required or word.startswith("[") else f"[{word}]")
        if _entry(parameter) not in shared:
            own.append(_entry(parameter))
        elif _is_option(parameter):
            common.append(f"`{parameter.opts[0]}`")
    about = inspect.cleandoc(command.help)
    if len(usage) > 1:
        about = f"`{' '.join(usage)}`: {about}"
    if common:
        about += f" Takes {', '.join(common)}."
    return "\n\n".join(filter(None, (f"## {name}", about, "\n".join(own))))


def page() -> str:
    commands = dict(_commands(get_command(app)))
    uses = Counter(_entry(each) for command in commands.values() for each in command.params)
    # A name with two meanings is shared in the commoner only, so that "Takes" is never in doubt.
    by_name: dict[str, str] = {}
    for entry, count in uses.most_common():
        if count > 1:
            by_name.setdefault(entry.split("`")[1].split()[0], entry)
    shared = [by_name[name] for name in sorted(by_name)]
    sections = [_section(name, command, shared) for name, command in commands.items()]
    return "\n\n".join((_INTRODUCTION, *sections, "## Shared options", "\n".join(shared))) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
