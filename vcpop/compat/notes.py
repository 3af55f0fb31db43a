"""In earlier formats, some facts of a row stood only in its notes. Here they become its columns."""

from dataclasses import replace

from vcpop.result import MEASURED, Result

UNQUOTABLE = {  # words of a note, and the columns that it warns against
    "too small to find its zero": ("y", "parisi_m"),
    "complexity is lost": ("y", "parisi_m"),
    "lost in the noise": ("y", "parisi_m"),
    "the entropy is in doubt": ("entropy",),
    "do not use this row": tuple(name for name in MEASURED if name != "temperature"),
}


def with_facts_of_notes(row: Result) -> Result:
    """The row with the columns that format 6 added."""
    if row.format_version > 5:
        return row
    notes = " ".join(row.warnings)
    warned = {name for words, names in UNQUOTABLE.items() if words in notes for name in names}
    unquotable = (name for name in MEASURED if name in warned and getattr(row, name) is not None)
    is_in_doubt = any("cutoff-free" in note and "1e-5" in note for note in row.warnings)
    return replace(
        row,
        do_not_quote=",".join(unquotable) or None,
        entropy_doubt=1e-5 if is_in_doubt else None,
        ratio_is_bound="independence_ratio" in notes or None,
    )


# Words of the notes that were about a row's input. From format 7 on, `inputs` lists such notes.
OF_INPUTS = (
    "are two vertices; if one",
    "rows have weight 0",
    "entries are 0",
    "have weights, which were ignored",
)


def input_notes_of_old_row(row: Result) -> list[str]:
    """Those of its warnings that the reader of its graph gave."""
    return [note for note in row.warnings if any(words in note for words in OF_INPUTS)]
