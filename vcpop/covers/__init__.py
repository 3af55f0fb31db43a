"""A graph goes in, and its covers come out. Nothing here knows of points, rows or models."""
