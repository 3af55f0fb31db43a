"""Rows on disk and on screen: Parquet, tables and figures."""
