"""The one grammar for tables of edges, positions, weights, degrees and solutions.

1. `rows.py`: comments go, and the last rows show the separator.
2. `table.py`: the header is the first row with known headings, and all below it is data.
3. `table.py`: every row of data has the same cells.
4. `roles.py`: each role gets its column from the user, a heading, or the kinds of the cells.
5. A reader may then refuse the table by a few named checks, each with the option that settles it.

A reader declares its `roles.Contents`, and calls `roles.columns_of`.
"""
