"""A graph goes in, and its covers come out. Nothing here knows of points, rows or models.

Start with `exact/count.py` for exact counts, and with `search/find.py` for a small cover.
"""
