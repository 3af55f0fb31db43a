"""Exact sizes and numbers of minimum covers, as the complements of maximum independent sets.

Start with `count.py`, in which branching, elimination and contraction take turns. Each gives a
`diagram.py` of sums and products, from which `family.py` takes draws and marginals. `all_sets.py`
counts the sets of every size.
"""
