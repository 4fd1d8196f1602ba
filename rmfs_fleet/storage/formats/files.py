"""The one place that decodes text, and the one that writes files."""

import codecs
import gzip
import os
import re
import shutil
import uuid
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from io import BytesIO
from pathlib import Path
from typing import BinaryIO, NamedTuple

from rmfs_fleet.model.errors import InputError

# UTF-32 comes first because its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_GZIP_MARK = b"\x1f\x8b"
_BYTE_ORDER_MARK = "\ufeff"
_UTF8_LATIN_LETTER = re.compile(rb"(?<![\x80-\xff])\xc3[\x80-\xbf](?![\x80-\xff])")
_DOS_END_OF_FILE = "\x1a"


class Text(NamedTuple):
    """It `is_guessed` if it is in some legacy code page, which no file names."""

    text: str
    is_guessed: bool


def read_bytes(path: str | Path, max_bytes: int) -> bytes:
    try:
        with Path(path).open("rb") as file:
            data = (
                file.read(max_bytes + 1) if os.fstat(file.fileno()).st_size <= max_bytes else None
            )
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from error
    if data is None or len(data) > max_bytes:
        raise InputError(f"{path}: is larger than the limit of {max_bytes:,} bytes")
    return data


def unpacked(path: str | Path, data: bytes, max_bytes: int) -> bytes:
    """As it is, unless it is in gzip."""
    if not data.startswith(_GZIP_MARK):
        return data
    try:
        with gzip.open(BytesIO(data)) as file:
            # Counted first, so that a small file cannot fill the memory.
            size = file.seek(max_bytes + 1)
        if size <= max_bytes:
            return gzip.decompress(data)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path}: is a damaged gzip file: {error}") from error
    raise InputError(f"{path}: unpacks to more than the limit of {max_bytes:,} bytes")


def read_text(path: str | Path, max_bytes: int) -> str:
    """A file in UTF-8, UTF-16 or UTF-32, with every line ending as a line feed."""
    return decode(path, read_bytes(path, max_bytes), may_guess=False).text


def decode(path: str | Path, data: bytes, may_guess: bool = True) -> Text:
    """What is no Unicode is taken for Windows-1252, unless part of it is plainly UTF-8."""
    encoding, is_guessed = _encoding_of(data), False
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        is_guessed = may_guess and encoding == "utf-8" and not _is_partly_utf8(data)
        if not is_guessed:
            line = data[: error.start].decode(encoding, "replace").count("\n") + 1
            raise InputError(
                f"{path}, line {line}: the byte 0x{data[error.start]:02X} is not "
                f"{encoding.upper()} text; save the file as UTF-8"
            ) from error
        text = data.decode("cp1252", "replace")
    if "\0" in text:
        raise InputError(f"{path}: is not a text file")
    text = text.lstrip(_BYTE_ORDER_MARK).rstrip(_DOS_END_OF_FILE)
    # Some programs end a line with two carriage returns and a line feed.
    return Text(text.replace("\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"), is_guessed)


def _is_partly_utf8(data: bytes) -> bool:
    """A mark, or a Latin letter in two bytes. Other scripts' code pages can look like the rest."""
    return data.startswith(codecs.BOM_UTF8) or bool(_UTF8_LATIN_LETTER.search(data))


def _encoding_of(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Our formats begin with an ASCII character, which is half zero in unmarked UTF-16.
    if data[:2].count(0) == 1:
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return "utf-8"


def require_writable(path: str | Path) -> None:
    """Refuse a path that cannot be written, and create its folders. The file is not touched."""
    with _blaming(path):
        if not is_stream(path):
            draft = _prepare_draft(_target_of(path))
            draft.touch(exist_ok=False)
            draft.unlink()


@contextmanager
def atomic_write(path: str | Path) -> Iterator[BinaryIO]:
    """Open a file that replaces `path` only once it is whole and on disk."""
    with _blaming(path):
        if is_stream(path):
            with Path(path).open("ab") as stream:
                yield stream
            return
        target = _target_of(path)
        draft = _prepare_draft(target)
        try:
            with draft.open("xb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            with suppress(FileNotFoundError):
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)


def write_text(path: str | Path, text: str) -> None:
    """Write UTF-8, atomically."""
    write_bytes(path, text.encode())


def write_bytes(path: str | Path, data: bytes) -> None:
    with atomic_write(path) as file:
        file.write(data)


def plain_number(number: float) -> int | float:
    """A number as people write it: 3 and not 3.0."""
    return int(number) if float(number).is_integer() else float(number)


def is_stream(path: str | Path) -> bool:
    """A device or a pipe is written to, never replaced."""
    return Path(path).is_char_device() or Path(path).is_fifo()


def _target_of(path: str | Path) -> Path:
    """The file that a symbolic link leads to, so that the link survives."""
    return Path(os.path.realpath(path))


def _prepare_draft(target: Path) -> Path:
    """An unused name in the target's folder, since renaming is atomic only within a disk."""
    if target.is_dir():
        raise OSError("it is a folder")
    if target.exists() and not os.access(target, os.W_OK):
        raise OSError("it is read-only")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
    except FileExistsError as error:
        raise OSError(f"{error.filename} is not a folder") from error
    return target.with_name(f".{uuid.uuid4().hex}.tmp")


@contextmanager
def _blaming(path: str | Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from error
