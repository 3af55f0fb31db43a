"""Exact sizes and numbers of minimum covers, as the complements of maximum independent sets."""
