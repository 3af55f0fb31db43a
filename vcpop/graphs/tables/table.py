"""Steps 2 and 3 of the grammar: the titles and the header of a table, and its rows of data."""

import itertools
import re
from collections import Counter
from collections.abc import Callable, Iterator, Set

from vcpop.errors import InputError, suggestion
from vcpop.graphs.options import Offer, ReadOptions, Refusal
from vcpop.graphs.tables.fields import is_figure, is_missing, is_number, is_whole, is_word
from vcpop.graphs.tables.rows import (
    BLANKS,
    COMMENT,
    NO_SEPARATOR,
    Row,
    are_plain_rows,
    last_lines,
    separators_in,
    split,
    split_comment,
)
from vcpop.limits import SEPARATORS
from vcpop.system.cached import cached_property
from vcpop.system.text import LineError, chunks, numbered_lines, start_of_line

SAMPLE_ROWS = 1000  # the first rows, which show the kind of each column
MOST_TITLES = 30  # rows above the data
_LABELLED = re.compile(r"[^\W\d][\w -]{0,40}(: | ?= ?)\S+")  # as in "nodes: 7" or "side = 4"
IsHeader = Callable[[list[str]], bool]


def shown(line: int, cells: list[str]) -> str:
    """A row, as the subject of a message."""
    return f"line {line}, '{' '.join(cells)[:40]}',"


def missing_value(line: int, cells: list[str]) -> LineError:
    """The error for a row with a gap in a column that is used."""
    return LineError(line, f"a value is missing in '{' '.join(cells).strip()[:40]}'")


class Table:
    """Rows of text under headings. A table without a header has none, and an index a blank one."""

    above = ""  # all the text above the first row of data
    titles: tuple[int, ...] = ()  # the lines there that are no comments
    integer_columns: Set[int] = frozenset()  # those that the file declares so
    has_blank_cells = True  # false between blanks, where a missing cell shifts the others
    may_be_uneven = False  # the user has said which cells count

    def __init__(self, header: list[str], raw_rows: Callable[[], Iterator[Row]]) -> None:
        self.header, self.raw_rows = header, raw_rows
        self.sample = list(itertools.islice(raw_rows(), SAMPLE_ROWS))
        widths = Counter(len(cells) for _, cells in reversed(self.sample))
        self.width = len(header) or (widths.most_common(1)[0][0] if widths else 0)

    def rows(self) -> Iterator[Row]:
        """All rows of data. Under a header, cells that are missing at a row's end are blank."""
        width, may_be_short = self.width, self.header and self.has_blank_cells
        for line, cells in self.raw_rows():
            if len(cells) != width:
                if not (self.may_be_uneven or (may_be_short and len(cells) < width)):
                    raise UnevenRow(self, line, cells)
                cells += [""] * (width - len(cells))
            yield line, cells

    def cells(self, places: list[int]) -> Iterator[Row]:
        """Those of some columns, none of which may be missing."""
        for line, cells in self.rows():
            own = [cells[place] if place < len(cells) else "" for place in places]
            if any(map(is_missing, own)):
                raise missing_value(line, cells)
            yield line, own

    def blocks(self, places: list[int]) -> Iterator[list[str]]:
        """The cells of some columns, row after row, in lists of many rows."""
        rows = (cells + [""] * (max(places) + 1 - len(cells)) for _, cells in self.rows())
        while block := [cells[k] for cells in itertools.islice(rows, SAMPLE_ROWS) for k in places]:
            yield block

    def column(self, place: int) -> list[str]:
        """Of the sample."""
        return [cells[place] if place < len(cells) else "" for _, cells in self.sample]

    def heading(self, place: int) -> str:
        """A column as `--columns` names it."""
        heading = self.header[place] if place < len(self.header) else ""
        is_plain = re.fullmatch(r"[\w.]+", heading) and self.header.count(heading) == 1
        return heading if is_plain else str(place + 1)

    def named(self, *places: int) -> str:
        """Columns for the `read` line."""
        noun = "columns" if len(places) > 1 else "column"
        return f"{noun} {' and '.join(map(self.heading, places))}"

    def listed(self, *places: int) -> str:
        """The value of `--columns` that picks these."""
        return ",".join(map(self.heading, places))

    def picked(self, columns: str, least: int, most: int) -> list[int]:
        """The places of the user's columns: by their headings, or else by numbers from 1."""
        words, places = [word.strip() for word in columns.split(",")], []
        if not least <= len(set(filter(None, words))) == len(words) <= most:
            raise InputError(f"give {least} or {most} different columns, as A,B, not '{columns}'")
        width = max([self.width, *(len(cells) for _, cells in self.sample)])
        for word in words:
            is_place = is_whole(word) and 1 <= int(word) <= width
            means_heading = set(words) <= set(self.header) or not is_place
            if word in self.header and means_heading:
                places.append(self.header.index(word))
            elif is_place:
                places.append(int(word) - 1)
            else:
                is_name = self.header and not word.isdecimal()
                hint = suggestion(word, self.header) if is_name else f"they count from 1 to {width}"
                raise InputError(f"it has no column '{word[:40]}'; {hint}")
        return places


class UnevenRow(Refusal):
    """A row has more or fewer cells than the others. A reader may add its own offers."""

    def __init__(self, table: Table, line: int, cells: list[str]) -> None:
        count = "1 cell" if len(cells) == 1 else f"{len(cells)} cells"
        cause = f"{shown(line, cells)} has {count} where other rows have {table.width}"
        offers = []
        if line == table.sample[0][0] and not table.header:
            offers.append(Offer("that line is a title", skip=line))
        elif len(cells) < table.width and line == max(k for k, _ in table.raw_rows()):
            cause += "; the file may be cut short"
        elif len(cells) > table.width and getattr(table, "mark", "") == ",":
            cause += "; a name or a number may hold a comma"
        super().__init__(cause, offers)


class TextTable(Table):
    """Delimited text. `has_known_headings` tells a header by its words."""

    def __init__(self, text: str, options: ReadOptions, has_known_headings: IsHeader) -> None:
        self.text, self.options = text, options
        asked = [word.strip() for word in (options.columns or "").split(",")]
        names = {word for word in asked if word and not word.isdecimal()}
        self._is_header = (lambda cells: names <= set(cells)) if names else has_known_headings
        self.separators = [options.separator] if options.separator else self._separators(asked)
        self.mark = SEPARATORS.get(self.separators[0], NO_SEPARATOR)
        self.has_blank_cells = self.mark != BLANKS
        super().__init__([], self.all_rows)
        known = self._place_of_known_header()
        titles = self.sample[: self._count_of_titles() if known is None else known + 1]
        first_line = titles[-1][0] + 1 if titles else 1
        super().__init__([], lambda: self.all_rows(first_line))
        self.titles = tuple(line for line, _ in titles)
        self.above = text[: start_of_line(text, self.sample[0][0])] if self.sample else text
        commented = self._commented_header() if known is None else None
        self.has_known_header = known is not None or commented is not None
        header = self._above_its_columns(commented or (titles[-1][1] if titles else []))
        self.header, self.width = header, len(header) or self.width
        self.may_be_uneven = options.format is not None or (not header and bool(options.columns))

    def _separators(self, asked: list[str]) -> list[str]:
        """The first is used. A user who names the only heading says that there is none."""
        first_lines = self.text[:10_000].split("\n")[:MOST_TITLES]
        is_one_name = len(asked) == 1 and is_word(asked[0])
        if is_one_name and asked[0] in first_lines:
            return ["none"]
        return separators_in(last_lines(self.text)) or ["space"]

    def all_rows(self, first_line: int = 1) -> Iterator[Row]:
        """With the titles and the header."""
        lines = itertools.islice(numbered_lines(self.text), first_line - 1, None)
        return split(lines, self.mark, hashtags=self.options.format == "hashtags")

    def _place_of_known_header(self) -> int | None:
        """In the sample: the first row with known headings, unless these are names in the data."""
        for place, (line, cells) in enumerate(self.sample[:MOST_TITLES]):
            if not self._is_header(cells) or len(cells) == 1 < self.width:
                continue
            others = [row for _, row in self.sample if row != cells]
            words = {cell for cell in cells if is_word(cell)}
            # v1 and v2 are names where v3 is one.
            stems = {re.sub(r"\d+", "0", word) for word in words if re.search(r"\d", word)}
            if any(re.sub(r"\d+", "0", cell) in stems for row in others for cell in row if stems):
                return None
            below = (row for _, row in self.sample[place + 1 :] if row != cells)
            is_named_below = any(words.intersection(row[: len(cells)]) for row in below)
            is_below_data = any(self._may_be_data(k) for k in range(place))
            if self.options.columns and not is_below_data:
                return place
            has_data_near = is_named_below or is_below_data
            if self.options.skip is not None and has_data_near:
                return None
            if is_named_below or is_below_data:
                offers = [Offer("it is data", skip=self.sample[0][0] - 1)]
                offers.append(Offer("it is the header", skip=line if is_named_below else line - 1))
                raise Refusal(f"{shown(line, cells)} may be a header or data", offers)
            return place
        return None

    def _above_numbers(self, place: int) -> list[str]:
        """The cells of a row that stand above columns of numbers."""
        below = [cells for _, cells in self.sample[max(place + 1, len(self.sample) // 2) :]]
        found = []
        for column, cell in enumerate(self.sample[place][1][: self.width]):
            under = [row[column] for row in below if len(row) > column]
            if any(map(is_figure, under)) and not any(map(is_word, under)):
                found.append(cell)
        return found

    def _may_be_data(self, place: int) -> bool:
        """For a row above a known header."""
        cells = self.sample[place][1]
        is_even = len(cells) == self.width > 1 and not _LABELLED.fullmatch(" ".join(cells))
        return is_even and not any(map(is_word, self._above_numbers(place)))

    def _cannot_be_data(self, place: int) -> bool:
        """For a first row without known headings."""
        cells, below = self.sample[place][1], [row for _, row in self.sample[place + 1 :]]
        if not cells[0] and all(row[0] for row in below):
            return self._heads_an_index(cells, below)
        if _LABELLED.fullmatch(" ".join(cells)) and not _LABELLED.fullmatch(" ".join(below[-1])):
            return True
        words = set(filter(is_word, cells))
        if any(words.intersection(row) for row in below if row != cells):
            return False
        if len(cells) == 1 < self.width:
            return bool(words)
        above_numbers = self._above_numbers(place)
        if len(cells) == self.width and any(map(is_figure, above_numbers)):
            return False  # a row of data with a fault in it looks the same
        return any(map(is_word, above_numbers))

    @staticmethod
    def _heads_an_index(cells: list[str], below: list[list[str]]) -> bool:
        """For a row whose first cell is blank, which may also be a row with a gap.

        pandas heads its columns with words or with 0, 1, 2, and a matrix has its labels there.
        """
        headings = cells[1:]
        is_numbering = headings == [str(k) for k in range(len(headings))]
        are_labels = headings == [row[0] for row in below[: len(headings)]]
        return is_numbering or are_labels or all(map(is_word, headings))

    def _count_of_titles(self) -> int:
        places = range(min(len(self.sample) - 1, MOST_TITLES))
        return sum(1 for _ in itertools.takewhile(self._cannot_be_data, places))

    def _commented_header(self) -> list[str] | None:
        """The last comment above the data that has a known heading for its columns."""
        comments = [line for line in self.above.split("\n") if COMMENT.match(line)]
        for comment in reversed(comments[-MOST_TITLES:]):
            for mark in (self.mark, BLANKS):
                cells = split_comment(comment.strip('"#%/ \t,;'), mark)
                if len(cells) == self.width and self._is_header(cells):
                    return cells
        return None

    def _above_its_columns(self, header: list[str]) -> list[str]:
        """The header if each heading stands above its column, and else none."""
        has_row_names = re.match(r'"\d+"', self.text[len(self.above) :][:30])
        lacks_one_heading = header and len(header) == self.width - 1
        if lacks_one_heading and has_row_names:
            return ["", *header]  # R gives them no heading
        is_wider = len(header) > self.width and self.has_blank_cells and self.has_known_header
        return header if len(header) == self.width or is_wider else []

    def rows(self) -> Iterator[Row]:
        for line, cells in super().rows():
            if cells == self.header:
                raise LineError(line, "the header stands here again; keep one table in the file")
            yield line, cells

    def blocks(self, places: list[int]) -> Iterator[list[str]]:
        start = len(self.above)
        has_second_header = self.header and self.text.find(self.header[-1] + "\n", start) >= 0
        if has_second_header or max(places) >= self.width or not self._is_plain:
            yield from super().blocks(places)
            return
        for chunk in chunks(self.text, start):  # several times faster than row by row
            cells = chunk.strip("\n").replace("\n", self.mark).split(self.mark)
            block = [""] * (len(cells) // self.width * len(places))
            for number, place in enumerate(places):
                block[number :: len(places)] = cells[place :: self.width]
            yield block

    @cached_property
    def _is_plain(self) -> bool:
        return are_plain_rows(self.text, len(self.above), self.mark, self.width)

    def require_one_separator(self) -> None:
        """Refuse rows that make a table under a second separator too, if no header settles it."""
        if self.has_known_header or self.mark == "\t":
            return
        lines = last_lines(self.text)[-len(self.sample) :]
        for name in self.separators[1:]:
            rows = [line.split(SEPARATORS[name]) for line in lines]
            if len(set(map(len, rows))) == 1 and _has_columns(rows):
                offers = [
                    Offer(
                        f"a row is {' | '.join(lines[-1].split(SEPARATORS[k]))[:70]}", separator=k
                    )
                    for k in (self.separators[0], name)
                ]
                raise Refusal("its rows can be split in more than one way", offers)


def _has_columns(rows: list[list[str]]) -> bool:
    """Whether the first two are numbers, or any two share a name as the ends of edges do."""
    columns = [set(column) for column in itertools.islice(zip(*rows, strict=True), 12)]
    are_numbers = all(is_number(cell) for column in columns[:2] for cell in column)
    return are_numbers or any(a & b - {"q"} for a, b in itertools.combinations(columns, 2))
