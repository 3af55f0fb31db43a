"""All that exists only for the sake of what earlier releases stored."""

OLD_COLUMNS_FILE = "0-columns"  # of 0.2.0; Polars refuses a folder with a file of another ending
