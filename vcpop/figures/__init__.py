"""Rows as figures.

Start with `plot.py`, which chooses the panels. `series.py` sorts rows into curves, `panel.py` draws
them, and `figure.py` has the page. The other files each draw one special kind of panel.
"""
