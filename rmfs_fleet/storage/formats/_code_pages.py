"""Whether ids from a file in an unnamed code page were read right. Nothing else in it matters."""

import logging
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from rmfs_fleet.storage.formats._problems import ContentError, quoted

_ID_KEYS = ("id", "order", "receipt", "sku", "label")
# Other code pages, read as Windows-1252, give runs of accents, or signs, or Icelandic letters.
_UNLIKELY = re.compile("[^ -~]{3}|[^ -~À-ÏÑ-ÖØ-Üß-ïñ-öø-üŒœ€°§·\u2013\u2019]|^[^ -~]{2}$")


def check_guessed_ids(path: Path, section: str, entries: Sequence[Mapping[str, object]]) -> None:
    accented = [
        ((section, index, key), name)
        for index, entry in enumerate(entries)
        for key, name in entry.items()
        if isinstance(name, str) and key in _ID_KEYS and not name.isascii()
    ]
    for keys, name in accented:
        if _UNLIKELY.search(name):
            cause = f"the file is not UTF-8, and in Windows-1252 this reads {quoted(name)}"
            raise ContentError(keys, f"{cause}; save the file as UTF-8")
    if accented:
        logging.getLogger("rmfs_fleet").warning(
            "%s was read as Windows-1252, with ids such as %s. If that is wrong, save it as UTF-8.",
            path,
            quoted(accented[0][1]),
        )
