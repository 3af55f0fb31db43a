"""All that exists only for the sake of what earlier releases stored.

`faults.py` names the rows that are known to be wrong, and `checkpoints.py` migrates checkpoints.
"""

OLD_COLUMNS_FILE = "0-columns"  # of 0.2.0; Polars refuses a folder with a file of another ending
