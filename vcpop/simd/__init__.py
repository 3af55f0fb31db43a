"""What every kernel is built from.

Start with `jit.py`, which has the decorators, and `lanes.py`, the vector of 16 floats in which the
kernels are written. `elementary.py` has its exp and log, and `streams.py` the random numbers.
"""
