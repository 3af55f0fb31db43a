"""Rows and checkpoints on disk.

Start with `store.py`, which finds and saves the row of a point. `parquet.py` has the format of the
rows, and `checkpoint.py` that of unfinished work. `current.py` knows which row belongs to which
input. `export.py` writes the files beside a row, and `outputs.py` says whether it may.
"""
