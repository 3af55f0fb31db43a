"""A set of vertices as a solver wrote it.

A file has one of these layouts, or is refused. Nothing that may be a solver's log is ever scored.

    a table    with a column `vertex`, and perhaps one of 0 and 1 beside it
    names      one on each line, or all on one line or in one pair of brackets
    bits       a 0 or a 1 for each vertex, in those ways or as one string
    sized      the number of vertices, and then their names
    dimacs     the lines `s` and `v`; PACE has bare names below `s vc`
    variables  a variable and its value on each line, such as `x#3 1`

Start at `load.py`.
"""
