"""YAML as plain data that remembers its lines.

It is built from the parser's events and not by `yaml.load`, which would turn the id `007` into 7,
keep the last of two equal keys, and follow nesting and aliases without limit. Every scalar stays
text, for the schema to convert.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import yaml

from rmfs_fleet.model import limits
from rmfs_fleet.storage.formats._batches import BatchCheck, CheckedRows
from rmfs_fleet.storage.formats._problems import ContentError, Keys, quoted, refusal
from rmfs_fleet.storage.formats.files import decode, read_bytes

_Parser = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_NULLS = frozenset({"", "~", "null", "Null", "NULL"})
_MERGE = "<<"
_TAB_INDENT = re.compile(" *\t")
_NO_BREAK_SPACE = "\xa0"

LongLists = Callable[[Keys], BatchCheck | None]
"""The check of the list under those keys, if it may be long. Lists around it add no keys."""


@dataclass
class YamlDocument:
    data: Any = None
    lines: dict[Keys, int] = field(default_factory=dict)
    # The first line of each `|` block's text.
    block_lines: dict[Keys, int] = field(default_factory=dict)
    is_guessed: bool = False

    def line_of(self, keys: Keys) -> int:
        """The line of a value, or else of the nearest thing that holds it."""
        while keys and keys not in self.lines:
            keys = keys[:-1]
        return self.lines.get(keys, 1)


def read_yaml(
    path: Path,
    never_null: frozenset[str] = frozenset(),
    long_lists: LongLists = lambda _: None,
    check_head: Callable[[Any], None] = lambda _: None,
) -> YamlDocument:
    """Read one document. Under the keys in `never_null`, even `null` is text.

    Where reading stops early, `check_head` may find a better cause in the top keys so far.
    """
    text, is_guessed = decode(path, read_bytes(path, limits.SCENARIO_BYTES))
    builder = _Builder(path, text, never_null, long_lists)
    try:
        return replace(builder.build(check_head), is_guessed=is_guessed)
    except yaml.MarkedYAMLError as error:
        raise _syntax_refusal(path, text, error) from error
    except yaml.reader.ReaderError as error:
        letter = chr(error.character) if isinstance(error.character, int) else ""
        line = text.count("\n", 0, text.find(letter)) + 1
        raise refusal(path, line, (), f"YAML allows no character {quoted(letter)}") from error


def _syntax_refusal(path: Path, text: str, error: yaml.MarkedYAMLError) -> Exception:
    line = error.problem_mark.line + 1 if error.problem_mark else 1
    cause = f"is not valid YAML: {error.problem}"
    if error.context_mark and error.context_mark.line + 1 != line:
        cause += f" {error.context} that begins on line {error.context_mark.line + 1}"
    mark = error.problem_mark
    if mark and _TAB_INDENT.match(text, max(0, mark.index - mark.column)):
        cause += "; indent with spaces, not tabs"
    elif _NO_BREAK_SPACE in text:
        where = text.count("\n", 0, text.index(_NO_BREAK_SPACE)) + 1
        cause += f"; line {where} has a no-break space, which YAML does not take for a space"
    return refusal(path, line, (), cause)


class _Builder:
    def __init__(
        self, path: Path, text: str, never_null: frozenset[str], long_lists: LongLists
    ) -> None:
        self._path = path
        self._never_null = never_null
        self._long_lists = long_lists
        self._parser: Any = _Parser(text)
        self._document = YamlDocument()
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._values = 0
        self._aliased_values = 0
        self._unchecked_values = 0
        self._head: dict[str, Any] = {}

    def build(self, check_head: Callable[[Any], None]) -> YamlDocument:
        self._parser.get_event()
        if isinstance(self._parser.get_event(), yaml.StreamEndEvent):
            raise refusal(self._path, None, (), "is empty")
        try:
            try:
                self._document.data = self._value(self._parser.get_event(), ())
            except ContentError:
                check_head(self._head)
                raise
        except ContentError as error:
            line = self._document.line_of(error.keys)
            raise refusal(self._path, line, error.keys, error.cause) from None
        for _ in range(limits.YAML_UNCHECKED_VALUES):
            if isinstance(event := self._parser.get_event(), yaml.StreamEndEvent):
                return self._document
            closing = isinstance(event, yaml.DocumentStartEvent | yaml.DocumentEndEvent)
            if not closing and getattr(event, "value", None) != "":
                break
        raise self._refusal(event, (), "a second YAML document begins; keep one")

    def _value(self, event: Any, keys: Keys) -> Any:
        self._document.lines.setdefault(keys, event.start_mark.line + 1)
        self._unchecked_values += 1
        if self._unchecked_values > limits.YAML_UNCHECKED_VALUES:
            cause = (
                f"goes beyond {limits.YAML_UNCHECKED_VALUES:,} values where no long list belongs"
            )
            raise ContentError(keys, cause)
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event, keys)
        if len(keys) > limits.YAML_DEPTH:
            raise self._refusal(event, keys[:1], f"nests more than {limits.YAML_DEPTH} deep")
        values_before = self._values
        self._values += 1
        value: Any
        if isinstance(event, yaml.ScalarEvent):
            value = self._scalar(event, keys)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = self._sequence(keys)
        else:
            value = self._mapping(keys)
        if event.anchor:
            self._anchors[event.anchor] = (value, self._values - values_before)
        return value

    def _alias(self, event: Any, keys: Keys) -> Any:
        if event.anchor not in self._anchors:
            raise self._refusal(event, keys, f"no anchor {quoted(event.anchor)} ends before here")
        value, size = self._anchors[event.anchor]
        self._values += size
        self._aliased_values += size
        if self._aliased_values > limits.YAML_ALIASED_VALUES:
            cause = f"aliases expand to more than {limits.YAML_ALIASED_VALUES:,} values"
            raise self._refusal(event, keys, cause)
        return value

    def _scalar(self, event: Any, keys: Keys) -> str | None:
        if event.style == "|":
            self._document.block_lines[keys] = event.start_mark.line + 2
        is_null = not event.style and event.value in _NULLS
        if is_null and self._never_null.isdisjoint(keys[-1:]):
            return None
        return str(event.value)

    def _sequence(self, keys: Keys) -> list[Any]:
        items: list[Any] = []
        names = tuple(key for key in keys if isinstance(key, str) and key != _MERGE)
        if check := self._long_lists(names):
            return self._long_sequence(keys, CheckedRows(check))
        while not isinstance(event := self._parser.get_event(), yaml.SequenceEndEvent):
            items.append(self._value(event, (*keys, len(items))))
        return items

    def _long_sequence(self, keys: Keys, items: CheckedRows) -> list[Any]:
        unchecked_before = self._unchecked_values
        while not isinstance(event := self._parser.get_event(), yaml.SequenceEndEvent):
            values_before = self._values
            item = self._value(event, (*keys, len(items.rows)))
            try:
                if items.add(item, self._values - values_before):
                    self._unchecked_values = unchecked_before
            except ContentError as error:
                raise ContentError((*keys, *error.keys), error.cause) from None
        return items.rows

    def _mapping(self, keys: Keys) -> dict[str, Any]:
        entries: dict[str, Any] = {} if keys else self._head
        while not isinstance(event := self._parser.get_event(), yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                raise self._refusal(event, keys, "a key must be plain text")
            inner = (*keys, event.value)
            if event.value in entries:
                first = self._document.lines[inner]
                raise self._refusal(event, inner, f"duplicate key, first given on line {first}")
            key: Any = event
            self._document.lines[inner] = key.start_mark.line + 1
            entries[key.value] = self._value(self._parser.get_event(), inner)
        return self._merged(entries, keys) if _MERGE in entries else entries

    def _merged(self, entries: dict[str, Any], keys: Keys) -> dict[str, Any]:
        bases = entries.pop(_MERGE)
        for base in bases if isinstance(bases, list) else [bases]:
            if not isinstance(base, dict):
                line = self._document.line_of((*keys, _MERGE))
                raise refusal(self._path, line, keys, f"{_MERGE} can only merge mappings")
            entries = base | entries
        return entries

    def _refusal(self, event: Any, keys: Keys, cause: str) -> Exception:
        return refusal(self._path, event.start_mark.line + 1, keys, cause)
