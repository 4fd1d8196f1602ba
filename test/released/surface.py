"""Describes the public surface as plain data, and finds what a release's description has lost.

It uses nothing internal, so that it describes a release and today's code alike.
"""

import dataclasses
import inspect
import json
import re
import sys
import typing
from enum import Enum
from pathlib import Path

import yaml

ROOT = Path(__file__).parents[2]
RELEASE = Path(__file__).parent / "26b5580"
RELEASES = [RELEASE, RELEASE.with_name("fd2afd3")]
FLEET = [sys.executable, "-m", "rmfs_fleet"]


def pinned(name, release=RELEASE):
    return json.loads((release / f"{name}.json").read_text())


def breaks(released, today, place=""):
    """What was removed or changed. A mapping may gain keys, and a list may grow at its end."""
    if isinstance(released, list) and isinstance(today, list):
        released, today = dict(enumerate(released)), dict(enumerate(today))
    if not (isinstance(released, dict) and isinstance(today, dict)):
        is_same = released == today and type(released) is type(today)
        return [] if is_same else [f"{place} was {released!r}, and is {today!r}"]
    found = []
    for key, value in released.items():
        here = f"{place} {key}".strip()
        found += breaks(value, today[key], here) if key in today else [f"{here} is gone"]
    return found


def commands(*words):
    """Each command's arguments and flags, as its `--help` shows them."""
    from typer.testing import CliRunner

    from rmfs_fleet.cli.main import app

    text = CliRunner().invoke(app, [*words, "--help"], terminal_width=1000).output
    arguments = [_option(*entry) for entry in _entries(text, "Arguments")]
    flags = {
        flag: _option(head, rest)
        for head, rest in _entries(text, "Options")
        for flag in re.findall(r"(?<!\S)--?[a-z][\w-]*", head)
    }
    required = sorted(flag for flag, option in flags.items() if option["required"])
    found = {
        " ".join(words): {
            "required": " ".join(["ARGUMENT" for each in arguments if each["required"]] + required),
            "arguments": len(arguments) * [{}],
            "flags": flags,
        }
    }
    for name, _ in _entries(text, "Commands"):
        found |= commands(*words, name)
    return found


def _entries(text, section):
    body = re.search(rf"^{section}:\n((?:  .*\n?)*)", text, re.MULTILINE)
    entries = re.split(r"^  (?=\S)", body[1], flags=re.MULTILINE)[1:] if body else []
    parts = (re.split(r"\s{2,}", entry.strip(), maxsplit=1) for entry in entries)
    return [(head, " ".join("".join(rest).split())) for head, *rest in parts]


def _option(head, description):
    value = [word for word in head.split() if not word.startswith(("-", "/"))]
    option = {"takes_value": bool(value), "required": "required]" in description}
    if default := re.search(r"\[default: (.*?)[;\]]", description):
        option["default"] = default[1]
    if value and "|" in value[0]:
        option["choices"] = dict.fromkeys(re.findall(r"[a-z][\w-]*", value[0]), True)
    return option


def parameters():
    """Each node's parameters with their defaults."""
    text = (ROOT / "config" / "nodes.yaml").read_text()
    # A default that would override the scenario's `motion` stands in a comment.
    sections = yaml.safe_load(re.sub(r"(?m)^( +)# (\w+: \S+)$", r"\1\2", text))
    shared = sections.pop("/**")["ros__parameters"]
    return {
        name.removeprefix("/**/"): shared | section["ros__parameters"]
        for name, section in sections.items()
    }


def interfaces(names):
    """The fields and constants of these messages and services, and of the messages within them."""
    from rmfs_fleet import msg, srv

    found, waiting = {}, list(names)
    while waiting:
        name = waiting.pop()
        folder, _, short = name.partition("/")
        kind = getattr({"msg": msg, "srv": srv}[folder], short, None)
        if kind is None or name in found:
            continue
        if folder == "srv":
            found[name] = {"request": _message(kind.Request), "response": _message(kind.Response)}
        else:
            found[name] = _message(kind)
        waiting += [f"msg/{inner}" for inner in re.findall(r"rmfs_fleet/(\w+)", str(found[name]))]
    return dict(sorted(found.items()))


def _message(kind):
    constants = {name: getattr(kind, name) for name in dir(type(kind)) if name.isupper()}
    constants = {name: value for name, value in constants.items() if name[0] != "_"}
    return kind.get_fields_and_field_types() | constants


def api(names):
    """Each name's signature, and the fields of the objects that can be reached from it."""
    from rmfs_fleet import api

    found = {}
    for name in (name for name in names if name in api.__all__):
        thing = getattr(api, name)
        if inspect.isclass(thing) and issubclass(thing, Exception):
            bases = (base.__name__ for base in thing.__mro__ if base.__module__ == "builtins")
            found[name] = {"is_a": dict.fromkeys(bases, True)}
        elif inspect.isclass(thing):
            found[name] = _signature(thing) | {"fields": _fields(thing)}
        elif callable(thing):
            returned = typing.get_type_hints(thing, localns={"Graph": set}).get("return")
            found[name] = _signature(thing) | {"returns": _shape(returned)}
    progress = typing.get_type_hints(api.allocate)["on_progress"]
    found["allocate"]["on_progress"] = _shape(progress)
    return found


def _signature(thing):
    every = inspect.signature(thing).parameters.values()
    return {
        "positional": [each.name for each in every if each.kind == each.POSITIONAL_OR_KEYWORD],
        "required": " ".join(each.name for each in every if each.default is each.empty),
        "defaults": {
            each.name: each.default if _is_plain(each.default) else {}
            for each in every
            if each.default is not each.empty
        },
    }


def _is_plain(value):
    return value is None or isinstance(value, str | int | float)


def _fields(kind):
    hints = typing.get_type_hints(kind)
    fields = {name: _shape(hint) for name, hint in hints.items() if name[0] != "_"}
    for name, member in vars(kind).items():
        if name[0] != "_" and (isinstance(member, property) or hasattr(member, "attrname")):
            fields[name] = {}
    return fields


def _shape(hint):
    """The fields within a type. A class that the api does not export may change its name."""
    from rmfs_fleet import api

    if isinstance(hint, list) or typing.get_args(hint):
        parts = hint if isinstance(hint, list) else typing.get_args(hint)
        return {name: value for part in parts for name, value in _shape(part).items()}
    if not inspect.isclass(hint):
        return {}
    if issubclass(hint, Enum):
        return {member.name: member.value for member in hint}
    if hint in (api.Allocation, api.Assignment, api.Objectives, api.Run, api.Scenario):
        return {"is_a": hint.__name__}
    return _fields(hint) if dataclasses.is_dataclass(hint) or hasattr(hint, "_fields") else {}


def graph(observer):
    """The topics and services of the running nodes. Discovery does not tell a queue's depth."""
    topics, services = {}, {}
    for name, _ in observer.get_topic_names_and_types():
        ends = {
            "from": observer.get_publishers_info_by_topic(name),
            "to": observer.get_subscriptions_info_by_topic(name),
        }
        topics[name] = {
            f"{side} {end.node_name}": (
                f"{end.topic_type} {end.qos_profile.reliability.name} "
                f"{end.qos_profile.durability.name}"
            )
            for side in ends
            for end in ends[side]
        }
    for node, namespace in observer.get_node_names_and_namespaces():
        for name, kinds in observer.get_service_names_and_types_by_node(node, namespace):
            services[name] = {"node": node, "type": kinds[0]}
    return {"topics": topics, "services": services}


def running_parameters(observer, node):
    """The values that a running node has."""
    from types import SimpleNamespace

    from rcl_interfaces.srv import GetParameters, ListParameters
    from rclpy.parameter import parameter_value_to_python

    listing = SimpleNamespace(name=f"/{node}/list_parameters", type=ListParameters)
    getting = SimpleNamespace(name=f"/{node}/get_parameters", type=GetParameters)
    names = observer.call(listing).result.names
    values = observer.call(getting, names=names).values
    return dict(zip(names, map(parameter_value_to_python, values), strict=True))
