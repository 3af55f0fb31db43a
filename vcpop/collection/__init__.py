"""Many stored rows as one collection, from which tables and figures are made.

Start with `collect.py`, which gathers and sorts them. `selection.py` keeps those that meet a
condition, and `merge.py` averages seeds. `settings.py` says in what the points of rows differ.
"""
