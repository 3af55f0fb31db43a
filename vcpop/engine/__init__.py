"""What every model shares. It knows no model.

Start with `solve.py`, which takes a `point.py` to its row. A solver gets a `run.py`, with its clock
and checkpoint, and fills a `draft.py`, from which `verdict.py` makes the labels.

For sampling there are `population.py`, `measure.py`, `stopping.py` and `statistics.py`, and for the
root of sampled equations `sampled_root.py`. For equations without noise there are `grids.py`,
`refinement.py` and `roots.py`.
"""
