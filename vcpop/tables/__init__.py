"""Rows as tables, for the screen and for papers. Tables that vcpop reads are in `graphs/tables/`.

Start with `table.py`, which turns rows into cells and notes. `comparison.py` sets methods side by
side, `typeset.py` writes LaTeX and Markdown, and `collected.py` writes the files of `collect`.
"""
