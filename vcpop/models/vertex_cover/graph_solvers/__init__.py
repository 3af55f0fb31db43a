"""The commands for one graph, or a mean over graphs, from a point to the draft of its row.

`exact.py`, `search.py` and `score.py` call `covers/`, and `one_graph.py` runs the cavity method.
They share `instances.py`, which draws a graph and describes its cover, and `means.py`.
"""
