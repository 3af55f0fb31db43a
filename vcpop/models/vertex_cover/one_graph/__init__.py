"""The cavity method on one graph, with a message or a survey on each directed edge.

Start with `rs.py` or `one_rsb.py`, which run the kernels until these settle or can be averaged.
`topology.py` lays out the edges, and `decimation.py` turns surveys into a cover for the search.
"""
