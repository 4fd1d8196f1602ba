"""Which optional fields a vehicle is sent, by the `optionalParameters` of its factsheet.

Factsheets spell these loosely, and so do the versions, so a field is known by its own name alone.
"""

from collections.abc import Iterable, Iterator, Mapping

from rmfs_fleet.robots.vda5050.dialect import Json

_OF_THE_VEHICLE = ("state", "visualization", "connection", "factsheet")
_OF_EVERY_MESSAGE = "order instantActions headerId timestamp version manufacturer serialNumber"


class OptionalFields:
    """Many vehicles leave the list empty whatever they support, so an empty one says nothing."""

    def __init__(self, support: Mapping[str, str]) -> None:
        ours = {
            path: how for path, how in support.items() if path.split(".")[0] not in _OF_THE_VEHICLE
        }
        self._says_nothing = not ours
        self._required_paths = [path for path, how in ours.items() if how == "REQUIRED"]
        self._required = _names(self._required_paths)
        self._supported = self._required | _names(p for p in ours if ours[p] == "SUPPORTED")

    def supports(self, field: str) -> bool:
        return self._says_nothing or _plain(field) in self._supported

    def requires(self, field: str) -> bool:
        return _plain(field) in self._required

    def choose(self, usual: Json, on_demand: Json) -> Json:
        """The usual fields that it supports, and those others that it requires."""
        required = {key: value for key, value in on_demand.items() if self.requires(key)}
        return required | {key: value for key, value in usual.items() if self.supports(key)}

    def missing_from(self, message: Json) -> list[str]:
        """The required ones, as the factsheet names them."""
        present = _names([*keys_in(message), *_OF_EVERY_MESSAGE.split()])
        return [path for path in self._required_paths if not _names([path]) <= present]


def keys_in(part: object) -> Iterator[str]:
    if isinstance(part, dict):
        yield from part
        part = list(part.values())
    for each in part if isinstance(part, list) else ():
        yield from keys_in(each)


def _names(paths: Iterable[str]) -> set[str]:
    return {_plain(name) for path in paths for name in path.split(".")}


def _plain(name: str) -> str:
    name = name.lower().strip("[] ").removesuffix("s")
    return name.replace("maximum", "max").replace("descriptor", "description")
