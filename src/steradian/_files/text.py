"""The one place that opens input files, limits their size and decodes them."""

import codecs
import os
import re
import stat
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from steradian._core.atomic import PathLike
from steradian._core.errors import InputError, warn
from steradian._core.labels import composed
from steradian._core.spelling import option
from steradian._files.formats import refuse_raster

MAX_FILE_BYTES = 4 << 30
LONGEST_QUOTE = 40  # characters of a file in a message

# UTF-32 comes first, as its little-endian mark starts with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
_TIFF_MARKS = b"II", b"MM"
_LEGACY = "cp1252"
_SAMPLE_BYTES = 1024
_RARE_ZEROS = 20  # in UTF-16, under one low byte in so many is zero
_HALF_WORD = 20  # characters that are quoted on each side of one that is not UTF-8
_PIPE_BYTES = 1 << 20
_DOS_END_OF_FILE = "\x1a"


@contextmanager
def in_file(path: PathLike) -> Iterator[None]:
    """Put `path` in front of any `InputError` from the block that does not yet start with it."""
    try:
        yield
    except InputError as error:
        if str(error).startswith((f"{path}:", f"{path},")):
            raise
        raise InputError(f"{path}: {error}") from None


def path_list(paths: PathLike | Sequence[PathLike], name: str) -> list[PathLike]:
    """A caller's one path or several."""
    given: list = list(paths) if isinstance(paths, list | tuple) else [paths]
    if wrong := [path for path in given if not isinstance(path, str | os.PathLike)]:
        kind = type(wrong[0]).__name__
        raise InputError(f"{name} must be a path or a list of paths, not a {kind}")
    return given


def read_bytes(path: PathLike) -> bytes:
    """The whole of a file or a pipe, which is neither empty nor larger than `MAX_FILE_BYTES`."""
    with in_file(path):
        try:
            data = _read_within_limit(Path(path))
        except InputError:
            raise
        except (OSError, ValueError) as error:  # ValueError: a null character in the name
            raise InputError(f"cannot be read: {getattr(error, 'strerror', error)}") from None
        if not data:
            raise InputError("the file is empty")
        return data


def _read_within_limit(path: Path) -> bytes:
    status = path.stat()
    if stat.S_ISREG(status.st_mode):
        _check_size(status.st_size)
        return path.read_bytes()
    if not stat.S_ISFIFO(status.st_mode):
        raise InputError(f"it is a {'folder' if path.is_dir() else 'device'}, not a file")
    data = bytearray()
    with path.open("rb") as pipe:
        while block := pipe.read(_PIPE_BYTES):
            data += block
            _check_size(len(data))
    return bytes(data)


def _check_size(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(f"the file is larger than the limit of {MAX_FILE_BYTES >> 30} GiB")


def read_text(path: PathLike, encoding: str | None = None) -> str:
    """A file's text, with no byte-order mark and every line ended by "\\n". See `decode`."""
    return decode(read_bytes(path), path, encoding)


def decode(data: bytes, path: PathLike, encoding: str | None = None) -> str:
    """`data` as text with "\\n" for line ends. `path` is for messages.

    What the bytes declare comes first (a byte-order mark, or the pattern of UTF-16), then
    `encoding`, then UTF-8. Anything else is read as Windows-1252, with a warning.
    """
    with in_file(path):
        text = _decode(data, os.fspath(path), declared_encoding(data) or encoding)
        text = _unix_lines(text).replace("\ufeff", "").removesuffix(_DOS_END_OF_FILE)
        if (place := text.find("\0")) >= 0:
            if data.startswith(_TIFF_MARKS):
                refuse_raster(path)
            raise InputError(f"line {line_at(text, place)}: binary data where text should be")
        return composed(text)


def decode_names(names: Sequence[bytes], path: PathLike, encoding: str | None) -> list[str]:
    """Names that were stored as bytes: UTF-8 if they can be, else as `decode` reads a file."""
    distinct = list(dict.fromkeys(names))
    try:
        texts = [name.decode() for name in distinct]
    except UnicodeDecodeError:
        texts = _decode_odd_names(distinct, path, encoding)
    text_of = dict(zip(distinct, texts, strict=True))
    return [text_of[name] for name in names]


def _decode_odd_names(names: list[bytes], path: PathLike, encoding: str | None) -> list[str]:
    if encoding:
        return [_decode(name, os.fspath(path), encoding) for name in names]
    texts = [name.decode(_LEGACY, "replace") for name in names]
    _warn_of_legacy(path, "a name", next(text for text in texts if not text.isascii()))
    return texts


def declared_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark gives away, or the zero bytes of UTF-16 without one."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[0:_SAMPLE_BYTES:2], data[1:_SAMPLE_BYTES:2]
    for low, high, encoding in (even, odd, "utf-16-le"), (odd, even, "utf-16-be"):
        if 2 * high.count(0) > len(high) and _RARE_ZEROS * low.count(0) < len(low):
            return encoding
    return None


def _decode(data: bytes, path: str, encoding: str | None) -> str:
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        before = _unix_lines(data[: error.start].decode(encoding or "utf-8", "replace"))
        line = line_at(before, len(before))
        if encoding:
            raise InputError(f"line {line}: not valid {encoding} text: {error.reason}") from None
        return _decode_legacy(data, path, error.start, line)
    except (LookupError, ValueError):
        raise InputError(f"{encoding!r} is not a known text encoding") from None


def _decode_legacy(data: bytes, path: str, first_odd_byte: int, line: int) -> str:
    text = data.decode(_LEGACY, "replace")  # one character for each byte, so places carry over
    if "\0" not in text:
        head = re.split(r"[\s,;]", text[max(first_odd_byte - _HALF_WORD, 0) : first_odd_byte])[-1]
        tail = re.split(r"[ \t\r\n,;]", text[first_odd_byte : first_odd_byte + _HALF_WORD])[0]
        _warn_of_legacy(path, f"line {line}", head + tail)
    return text


def _warn_of_legacy(path: PathLike, place: str, sample: str) -> None:
    warn(
        f"{path}: {place} is not UTF-8, so the file was read as Windows-1252; "
        f"if {quoted(sample)} looks wrong, name the code page with {option('encoding')}"
    )


def _unix_lines(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def line_at(text: str, position: int) -> int:
    """The number, from 1, of the line that holds `text[position]`."""
    return text.count("\n", 0, position) + 1


def quoted(word: str) -> str:
    """A piece of a file, short enough for a message."""
    return repr(word if len(word) <= LONGEST_QUOTE else word[:LONGEST_QUOTE] + "...")
