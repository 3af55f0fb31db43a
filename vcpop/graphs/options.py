"""What a user may say about a file, and the refusal that asks for it.

Only the user or the file chooses a reading. A check may refuse one, but never picks another.
"""

from collections.abc import Callable, Iterable, Set
from typing import Any, NamedTuple, TypeVar

from vcpop.errors import InputError
from vcpop.system.text import EncodingError, decoded, without_first_lines

Value = TypeVar("Value")
# Each option that a refusal offers is tried first, which reads the file again. For a larger file
# than this, that would keep the user waiting for many seconds.
LARGEST_TRIED_BYTES = 4_000_000
MOST_REFUSALS = 3  # in a row, on the way from an offered option to a reading


class ReadOptions(NamedTuple):
    """Each is None unless the user gave it."""

    format: str | None = None
    columns: str | None = None
    skip: int | None = None
    separator: str | None = None
    threshold: float | None = None
    rounding: float | None = None
    encoding: str | None = None

    def given(self) -> dict[str, Any]:
        """As the keyword arguments that read the file again."""
        return {name: value for name, value in self._asdict().items() if value is not None}


class ToFill(str):
    """The value of an offered option that only the user knows, such as R in `--radius R`."""


class Offer:
    """One reading of a file, and the options that select it."""

    def __init__(self, meaning: str, **options: Any) -> None:
        self.meaning, self.options = meaning, options

    @property
    def flags(self) -> str:
        """The options as they are typed."""
        return " ".join(f"--{k.replace('_', '-')} {value}" for k, value in self.options.items())


class Refusal(InputError):
    """A file that cannot be read as it stands, with the options that may settle that."""

    def __init__(self, cause: str, offers: Iterable[Offer] = ()) -> None:
        self.cause, self.offers = cause, list({each.flags: each for each in offers}.values())
        width = max((len(each.flags) for each in self.offers), default=0)
        lines = [f"  {each.flags:{width}}  {each.meaning}" for each in self.offers]
        super().__init__("\n".join([f"{cause}; say how to read it:", *lines]) if lines else cause)


def text_of(data: bytes, encoding: str | None, skip: int | None = None) -> str:
    """A file's text, without the lines that the user leaves out."""
    try:
        return without_first_lines(decoded(data, encoding), skip)
    except EncodingError as error:
        if b"\0" in data:
            likely = Offer("it is UTF-16 without a byte-order mark", encoding="utf-16-le")
        else:
            likely = Offer("it was saved on Windows, in a Western language", encoding="cp1252")
        other = Offer("it has another, such as mac-roman or cp1251", encoding=ToFill("NAME"))
        raise Refusal(str(error), [likely, other]) from None


def _leads_to_a_reading(read: Callable[..., Any], options: dict[str, Any], refusals: int) -> bool:
    if any(isinstance(value, ToFill) for value in options.values()):
        return True
    try:
        read(**options)
    except Refusal as refusal:
        further = (options | each.options for each in refusal.offers if refusals > 1)
        return any(
            each != options and _leads_to_a_reading(read, each, refusals - 1) for each in further
        )
    except InputError:
        return False
    return True


def read_or_refuse(
    read: Callable[..., Value], path: str, size: int, takes: Set[str] | None = None
) -> Value:
    """Call `read`, which takes further options as keywords, for a file of `size` bytes.

    A refusal gets the file's name, and keeps only the offers that work. Beside a graph, options
    such as --skip are about the graph's file; `takes` then names those that are about this one.
    """

    def own_read(**options: Any) -> Value:
        try:
            return read(**options)
        except Refusal as refusal:
            own = (k for k in refusal.offers if takes is None or k.options.keys() <= takes)
            raise Refusal(refusal.cause, own) from None

    try:
        return own_read()
    except Refusal as refusal:
        offers = refusal.offers
        if size <= LARGEST_TRIED_BYTES:
            offers = [k for k in offers if _leads_to_a_reading(own_read, k.options, MOST_REFUSALS)]
        raise InputError(f"{path}: {Refusal(refusal.cause, offers)}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
