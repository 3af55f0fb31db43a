"""A table for a paper: LaTeX with booktabs, or Markdown."""

import itertools
import operator
import re
import unicodedata

from vcpop.collection.selection import SHOWN_AS
from vcpop.models import PARAMETERS
from vcpop.result import DECLARED
from vcpop.tables.notes import MARKS_HEADING, Sheet, footnotes
from vcpop.tables.table import indents, padded

NAMES = {"graph", "degrees_file", "with"}  # their cells are text, whatever they look like
_NUMBER = re.compile(r"(?P<digits>-?[\d.]+)(e\+?(?P<sign>-?)0*(?P<power>\d+))?(\([\d?]+\))?")
_ESCAPES = {
    **{char: f"\\{char}" for char in "&%$#_{}"},
    **{char: f"{{{char}}}" for char in "[]*-`"},  # or they would join what stands before them
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}
_ACCENTS = set("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327")  # that plain LaTeX has


def _latex_character(char: str) -> str:
    if char.isascii():
        return _ESCAPES.get(char, char) if char.isprintable() else " "
    letter, *accents = list(unicodedata.normalize("NFD", char))
    has_one_accent = len(accents) == 1 and accents[0] in _ACCENTS
    if letter.isascii() and has_one_accent and ord(char) < 0x180:
        return char
    return f"U+{ord(char):04X}"  # pdflatex would stop at it


def _latex_text(text: str) -> str:
    """A lone hyphen needs no protection."""
    escaped = "".join(map(_latex_character, unicodedata.normalize("NFC", text)))
    return re.sub(r"(?<!\{-\})\{-\}(?!\{-\})", "-", escaped)


def _latex_cell(heading: str, cell: str) -> str:
    if heading in ("method", "model") and cell.endswith(("rs", "rsb")):
        return _latex_text(cell.upper())
    if heading not in NAMES and cell == "inf":
        return r"$\infty$"
    if heading in NAMES or not (number := _NUMBER.fullmatch(cell)):
        return _latex_text(cell)
    if not number["power"]:
        return f"${cell}$" if cell.startswith("-") else cell
    factor = "" if number["digits"] == "1" else rf"{number['digits']} \times "
    return f"${factor}10^{{{number['sign']}{number['power']}}}$"


def _latex_column(heading: str, cells: list[str]) -> list[str]:
    """Invisible digits align the decimal points, which needs no further package."""
    blanks = (rf"\phantom{{${indent}$}}" if indent else "" for indent in indents(cells))
    return [blank + _latex_cell(heading, cell) for blank, cell in zip(blanks, cells, strict=True)]


def _symbol(heading: str) -> str:
    """As TeX; empty if the column has none."""
    if len(heading.removesuffix("*")) == 1:
        return heading.replace("*", "^*")
    name = SHOWN_AS.get(heading, heading)
    declared = PARAMETERS.get(name) or DECLARED.get(name)
    return declared.symbol if declared else ""


def _name_and_side(heading: str) -> tuple[str, str]:
    """Where methods stand side by side, a heading is like `entropy (1RSB)`."""
    name, _, side = heading.partition(" (")
    return name, side.removesuffix(")")


def _latex_heading(heading: str) -> str:
    name = _name_and_side(heading)[0]
    return f"${_symbol(name)}$" if _symbol(name) else _latex_text(name.replace("_", " "))


def _latex_side(side: str) -> str:
    def cutoff(found: re.Match[str]) -> str:
        return rf"$\epsilon$ = {_latex_cell('eps', found[1])}"

    return re.sub(r"\beps ([\d.e-]+)", cutoff, _latex_text(side))


def _latex_sides(headings: list[str]) -> list[str]:
    """The lines that name each side once above its columns, which keeps the table narrow."""
    cells, rules, last = [], [], 0
    for side, group in itertools.groupby(_name_and_side(heading)[1] for heading in headings):
        width = len(list(group))
        cells.append(rf"\multicolumn{{{width}}}{{c}}{{{_latex_side(side)}}}")
        if side:
            rules.append(rf"\cmidrule(lr){{{last + 1}-{last + width}}}")
        last += width
    return [f"{' & '.join(cells)} \\\\", " ".join(rules)] if rules else []


def _latex_mark(letters: list[str]) -> str:
    """Letters in brackets, which nobody takes for an exponent."""
    return rf"\,\textsuperscript{{[{','.join(letters)}]}}" if letters else ""


def as_latex(sheet: Sheet) -> str:
    """A tabular with its footnotes below, to put into a table environment."""
    table = footnotes(sheet)
    headings = [_latex_heading(k) + _latex_mark(table.on_headings[k]) for k in table.columns]
    columns = [
        [", ".join(marks) for marks in table.on_cells[name]]
        if name == MARKS_HEADING
        else list(
            map(operator.add, _latex_column(name, cells), map(_latex_mark, table.on_cells[name]))
        )
        for name, cells in table.columns.items()
    ]
    lines = [f"{' & '.join(cells)} \\\\" for cells in zip(*columns, strict=True)]
    notes = [
        rf"\par{{\footnotesize\noindent[{letter}]~{_latex_text(note)}\par}}"
        for letter, note in table.texts.items()
    ]
    top = [
        r"% Needs \usepackage{booktabs}.",
        rf"\begin{{tabular}}{{{'l' * len(headings)}}}",
        r"\toprule",
        *_latex_sides(list(table.columns)),
    ]
    body = [f"{' & '.join(headings)} \\\\", r"\midrule", *lines, r"\bottomrule", r"\end{tabular}"]
    return "\n".join([*top, *body, *notes, ""])


def _markdown_text(text: str) -> str:
    """An underscore inside a word marks nothing."""
    return re.sub(r"[\\`*\[\]<>|&$~]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", " ".join(text.split()))


def as_markdown(sheet: Sheet) -> str:
    """With footnotes as GitHub and Pandoc write them."""
    table = footnotes(sheet)

    def marked(text: str, letters: list[str]) -> str:
        return text + "".join(f" [^{letter}]" for letter in letters)

    columns = [
        [
            marked(name.replace("*", r"\*"), table.on_headings[name]),
            "---",
            *map(marked, padded(list(map(_markdown_text, cells))), table.on_cells[name]),
        ]
        for name, cells in table.columns.items()
    ]
    widths = [max(map(len, column)) for column in columns]
    lines = (" | ".join(map(str.ljust, cells, widths)) for cells in zip(*columns, strict=True))
    notes = (f"\n[^{letter}]: {_markdown_text(note)}" for letter, note in table.texts.items())
    return "\n".join([*(f"| {line} |" for line in lines), *notes, ""])
