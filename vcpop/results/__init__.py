"""Rows on disk and on screen: Parquet, checkpoints, tables and figures."""
