"""From a user's file to text: unpacked, decoded, and with one kind of line end."""

import codecs
import gzip
import io
import lzma
import os
import re
import unicodedata
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import pyarrow as pa
import webencodings
import xz

from vcpop.errors import InputError
from vcpop.system.inputs import InputFile, read_input, within_memory

CHUNK = 1 << 20
# The signature of each compression, and what opens it. Python's own bz2 and lzma stop in silence
# at a damaged second stream.
_COMPRESSIONS: dict[str, tuple[bytes, Callable[[Any], Any]]] = {
    "gzip": (b"\x1f\x8b", gzip.open),
    "bz2": (b"BZh[1-9](1AY&SY|\x17rE8P)", lambda file: pa.CompressedInputStream(file, "bz2")),
    "xz": (b"\xfd7zXZ", xz.open),
}
_DAMAGE = (OSError, EOFError, ValueError, zlib.error, lzma.LZMAError, xz.XZError)
_INVISIBLE = {0xFEFF: None, 0x200B: None, 0xA0: " ", 0x202F: " "}
_WIDE_DIGITS = {0xFF10 + digit: str(digit) for digit in range(10)}
_MINUS = re.compile(r"""(?:(?<![^\s,;|"(\[])|(?<=\d[eE]))[\u2212\u2013](?=[\d.])""")


class LineError(InputError):
    """A fault in a file; whoever opened the file adds its name."""

    def __init__(self, line: int, cause: str) -> None:
        super().__init__(f"line {line}: {cause}")


class EncodingError(LineError):
    """A file's bytes are no text in the encoding that was tried."""


def file_name(path: str) -> str:
    """Its last part. Bytes that are not UTF-8 are escaped, so that it can be saved and shown."""
    return os.fsencode(Path(path).name).decode(errors="backslashreplace")


def read_bytes(path: str | os.PathLike[str]) -> tuple[bytes, InputFile]:
    """A file's bytes, unpacked if it is compressed, and the record of that file."""
    data, file = read_input(path)
    for name, (signature, unpack) in _COMPRESSIONS.items():
        if re.match(signature, data):
            try:
                return within_memory(unpack(io.BytesIO(data)), file.path), file
            except InputError:
                raise
            except _DAMAGE:
                raise InputError(f"{path}: the {name} data is truncated or damaged") from None
    return data, file


def decoded(data: bytes, encoding: str | None = None) -> str:
    """The text, with one kind of line end, digit and minus.

    A byte-order mark decides the encoding, else `encoding`, else it is UTF-8.
    """
    name = encoding or "utf-8"
    try:
        "".encode(name)  # it refuses codecs that give no text, such as zlib
    except (LookupError, ValueError):
        raise InputError(f"unknown encoding '{name}'; try utf-8, cp1252 or mac-roman") from None
    if data.startswith(b"PK\x03\x04"):
        raise InputError("it is a workbook or an archive, not a text file; save it as CSV in UTF-8")
    try:
        codec = webencodings.Encoding(name, codecs.lookup(name))
        text, _ = webencodings.decode(data, codec, errors="strict")
    except UnicodeDecodeError as error:
        line = len(error.object[: error.start + 1].splitlines())
        raise EncodingError(line, f"it is not text in {encoding or 'UTF-8'}") from None
    if "\0" in text:
        raise EncodingError(1, "it has zero bytes, so it is not a text file in that encoding")
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE | _WIDE_DIGITS))
        text = _MINUS.sub("-", text)
    return str(
        text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")
    )


def chunks(text: str, start: int = 0) -> Iterator[str]:
    """Pieces that end where a line does."""
    while start < len(text):
        end = text.find("\n", start + CHUNK) + 1 or len(text)
        yield text[start:end]
        start = end


def numbered_lines(text: str) -> Iterator[tuple[int, str]]:
    """A list of all lines would take ten times the memory of the text."""
    lines = (line for chunk in chunks(text) for line in chunk.removesuffix("\n").split("\n"))
    return enumerate(lines, 1)


def start_of_line(text: str, number: int) -> int:
    """The index at which a line begins, counting lines from 1."""
    start = 0
    for _ in range(number - 1):
        start = text.find("\n", start) + 1 or len(text)
    return start


def without_first_lines(text: str, count: int | None) -> str:
    """They are left blank, so that the others keep their numbers."""
    start = start_of_line(text, min(count or 0, text.count("\n") + 1) + 1)
    return "\n" * text.count("\n", 0, start) + text[start:]
