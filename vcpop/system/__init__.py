"""Files, text, imports, cores and memory."""
