"""Reading text as people save it: any Unicode encoding, any line ending, gzip or not."""

import codecs
import gzip
import sys
import unicodedata
import zlib
from pathlib import Path

from vcpop.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_INVISIBLE = {0xFEFF: None, 0x200B: None, 0xA0: " ", 0x202F: " "}
_WIDE_DIGITS = {0xFF10 + digit: str(digit) for digit in range(10)}
_STRAY_BYTES = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "backslashreplace") for byte in range(128, 256)
}


class LineError(InputError):
    """A fault in a file; whoever opened the file adds its name."""

    def __init__(self, line: int, cause: str) -> None:
        super().__init__(f"line {line}: {cause}")


def read_text(path: str | Path) -> tuple[str, list[str]]:
    """The text of a file, or of standard input for `-`, and notes on what had to be guessed."""
    try:
        data = sys.stdin.buffer.read() if str(path) == "-" else Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if data.startswith(b"\x1f\x8b"):
        try:
            data = gzip.decompress(data)
        except (OSError, EOFError, zlib.error):
            raise InputError(f"{path}: the gzip data is truncated or damaged") from None
    encoding, notes = _encoding(data), []
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise InputError(f"{path}: the {encoding} text is truncated or damaged") from None
        text = data.decode(errors="surrogateescape").translate(_STRAY_BYTES)
        notes.append("bytes that are not UTF-8 were read as Windows-1252; names may look wrong")
    if "\0" in text or data.startswith((b"PK\x03\x04", b"BZh9", b"PAR1")):
        raise InputError(f"{path} is not a text file; unpack it, or export it as text")
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE | _WIDE_DIGITS))
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.removesuffix("\x1a"), notes


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:200:2], data[1:200:2]
    if odd.count(0) > len(odd) / 2 and 0 not in even:
        return "utf-16-le"
    if even.count(0) > len(even) / 2 and 0 not in odd:
        return "utf-16-be"
    return "utf-8"
