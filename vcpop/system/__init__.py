"""Files, text, imports, cores and memory. Each file stands alone, and none knows any physics."""
