"""Inside the solution of an ensemble: its overlaps, its marginals by degree, and its histograms.

Start with `laws.py`, which says what a solver hands over. `sources.py` gives any measurement of
that its error, and `tables.py` makes the two tables. Each family of solvers has an `inside.py`,
which puts its own solution into this form.
"""
