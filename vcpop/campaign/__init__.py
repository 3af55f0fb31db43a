"""Many points at once. Start with `runner.py`, which computes them on the cores of one job.

`grid.py` and `config.py` make the points of a scan or a campaign file, `files.py` writes what they
give beside their rows, and `slurm.py` hands them to a scheduler.
"""
