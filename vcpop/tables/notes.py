"""The notes of a table, and where a table for a paper puts their marks."""

import re
import string
from typing import NamedTuple

from vcpop.result import MEASURED

OF_WHOLE_ROW = ("not converged", "unphysical", "may be unphysical", "known to be wrong")
NAMED_AS = {  # the words by which a note may speak of a column, beside its name
    "complexities": ("complexity",),
    "y": ("y", "parisi_m"),
    "frozen": ("frozen", "frozen_covered", "frozen_uncovered"),
}
NUMBER = re.compile(r"(?<![\w.])(-?\d+(?:\.\d+)?(?:e[-+]?\d+)?)(?!\w|\.\d)")
MARKS_HEADING = "notes"  # of the column that has the marks of notes on whole rows


class Note(NamedTuple):
    """One note on one line of a table."""

    text: str
    # The headings of the values that it is about, of those in the table. None if it is about the
    # whole row.
    headings: tuple[str, ...] | None = None
    side: str = ""  # the method, where several stand side by side

    @classmethod
    def placed(cls, text: str, headings: dict[str, str]) -> "Note":
        """A note is about the values that it names. `headings` has those of the table's columns."""
        words = re.findall(r"(?<![\w-])\w+", text)
        named = [name for word in words for name in NAMED_AS.get(word, (word,)) if name in MEASURED]
        if text.startswith(OF_WHOLE_ROW) or not named:
            return cls(text)
        return cls(text, tuple(dict.fromkeys(headings[k] for k in named if k in headings)))

    @property
    def in_full(self) -> str:
        """With its side."""
        return f"{self.side}: {self.text}" if self.side else self.text


class Sheet(NamedTuple):
    """Rows as text, before they are laid out for the screen or a paper."""

    columns: dict[str, list[str]]  # the cells under each heading
    notes: list[list[Note]]  # of each line


class Footnotes(NamedTuple):
    """The columns of a table for a paper, with the letters of the notes that stand on them."""

    columns: dict[str, list[str]]
    on_headings: dict[str, list[str]]
    on_cells: dict[str, list[list[str]]]
    texts: dict[str, str]  # by their letters


def _joined(texts: list[str]) -> str:
    """One text for several that differ only in their numbers. It gives the range of each."""
    parts = zip(*map(NUMBER.split, texts), strict=True)
    ends = (sorted(set(each), key=float) if len(set(each)) > 1 else each[:1] for each in parts)
    return "".join(each[0] if len(each) == 1 else f"{each[0]} to {each[-1]}" for each in ends)


def _letter(place: int) -> str:
    """a to z, and then aa, bb and so on."""
    rounds, rest = divmod(place, len(string.ascii_lowercase))
    return string.ascii_lowercase[rest] * (rounds + 1)


def footnotes(sheet: Sheet) -> Footnotes:
    """A mark stands on its value, or on the heading if all values below have it.

    A note on a value that the table does not show is left out.
    """
    columns, count = dict(sheet.columns), len(sheet.notes)
    letters: dict[tuple[str, ...], str] = {}
    wordings: dict[str, list[str]] = {}
    on_cells = {
        heading: [list[str]() for _ in range(count)] for heading in (*columns, MARKS_HEADING)
    }
    for line, notes in enumerate(sheet.notes):
        for note in notes:
            if note.headings == ():
                continue
            places = [heading for heading in note.headings or () if columns[heading][line]]
            is_general = not places  # it is about the row, or says why a cell is blank
            text = note.in_full if is_general else note.text
            pattern = (note.side if is_general else "", *NUMBER.split(note.text)[::2])
            letter = letters.setdefault(pattern, _letter(len(letters)))
            wordings.setdefault(letter, []).append(text)
            for heading in places or [MARKS_HEADING]:
                on_cells[heading][line] = sorted({*on_cells[heading][line], letter})
    on_headings = {}
    for heading, cells in columns.items():
        filled = [marks for marks, cell in zip(on_cells[heading], cells, strict=True) if cell]
        shared = set.intersection(*map(set, filled)) if len(filled) > 1 else set()
        on_headings[heading] = sorted(shared)
        on_cells[heading] = [[k for k in marks if k not in shared] for marks in on_cells[heading]]
    if any(on_cells[MARKS_HEADING]):
        columns[MARKS_HEADING], on_headings[MARKS_HEADING] = [""] * count, []
    texts = {letter: _joined(each) for letter, each in wordings.items()}
    return Footnotes(columns, on_headings, on_cells, texts)
