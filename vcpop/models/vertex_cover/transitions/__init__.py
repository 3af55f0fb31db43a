"""The lines of the phase diagram of a degree law. Start with `solver.py`."""
