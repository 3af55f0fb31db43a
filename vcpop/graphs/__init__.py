"""Degree laws, graphs and their files.

`degrees.py` has a degree law and its generating functions.
`graph.py` has one graph, which `load.py` reads, `random.py` draws and `rewire.py` shuffles.
"""
