"""Reading text as people save it: any Unicode encoding, any line ending, compressed or not."""

import io
import lzma
import os
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path

import pyarrow as pa
import xz
from charset_normalizer import from_bytes

from vcpop.errors import InputError
from vcpop.system.inputs import InputFile, read_input, within_memory

CHUNK = 1 << 20
ENCODINGS = ["utf_8", "utf_16", "utf_32", "utf_16_le", "utf_16_be", "cp1252"]
_COMPRESSIONS = {"gzip": b"\x1f\x8b", "bz2": b"BZh[1-9](1AY&SY|\x17rE8P)", "xz": b"\xfd7zXZ"}
_INVISIBLE = {0xFEFF: None, 0x200B: None, 0xA0: " ", 0x202F: " "}
_WIDE_DIGITS = {0xFF10 + digit: str(digit) for digit in range(10)}
_MINUS = re.compile(r"""(?:(?<![^\s,;|"(\[])|(?<=\d[eE]))[\u2212\u2013](?=[\d.])""")
_GARBLED = re.compile("[ÂÃ][¡-¿]")  # a letter of UTF-8, read as Windows-1252


class LineError(InputError):
    """A fault in a file; whoever opened the file adds its name."""

    def __init__(self, line: int, cause: str) -> None:
        super().__init__(f"line {line}: {cause}")


def file_name(path: str) -> str:
    """Its last part. Bytes that are not UTF-8 are escaped, so that it can be saved and shown."""
    return os.fsencode(Path(path).name).decode(errors="backslashreplace")


def read_bytes(path: str | Path) -> tuple[bytes, InputFile]:
    """A file's bytes, unpacked if it is compressed, and the record of that file."""
    data, file = read_input(path)
    for name, magic in _COMPRESSIONS.items():
        if re.match(magic, data):
            try:
                packed = io.BytesIO(data)
                unpacked = (
                    xz.open(packed) if name == "xz" else pa.CompressedInputStream(packed, name)
                )
                return within_memory(unpacked, path), file
            except (OSError, xz.XZError, lzma.LZMAError):
                raise InputError(f"{path}: the {name} data is truncated or damaged") from None
    return data, file


def read_text(path: str | Path) -> tuple[str, InputFile]:
    """A file's text, and the record of that file."""
    data, file = read_bytes(path)
    return decoded(data, path), file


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


def decoded(data: bytes, path: str | Path) -> str:
    """The text, with one kind of line end, digit and minus."""
    # A table is no prose, so any amount of odd signs is allowed; and what is valid UTF-8 is that.
    found = from_bytes(data, cp_isolation=ENCODINGS, threshold=100, preemptive_behaviour=False)
    texts = {match.encoding: str(match) for match in found if "\0" not in str(match)}
    if not texts or data.startswith(b"PK\x03\x04"):
        raise InputError(f"{path} is not a text file that vcpop can read; save it as CSV in UTF-8")
    # A table in UTF-16 has zero bytes, so it is never among the first two.
    text = texts.get("utf_8", texts.get("cp1252", next(iter(texts.values()))))
    if not text.isascii():
        if "utf_8" not in texts and _GARBLED.search(text):
            raise InputError(f"{path} mixes UTF-8 with another encoding; save it all in UTF-8")
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE | _WIDE_DIGITS))
        text = _MINUS.sub("-", text)
    return (
        text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")
    )
