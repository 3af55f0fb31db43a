"""The lines of the phase diagram of a degree law.

Start with `solver.py`, which has those where RS ends. Where 1RSB ends is in `levels.py` for the
metastable states at T = 0, and in `gardner.py` for the equilibrium at T > 0.
"""
