"""The condensed phase of any degree law: 1RSB at T > 0 with m < 1, by a calibrated population.

Each member of the population is a survey, kept as a law on a grid, so that an update is exact given
its inputs. The noise that is left lies in the choice of these inputs. A calibration removes nearly
all of it, by giving each generation some means that are known exactly.

Start with `population.py`, whose sweep makes a `generation.py`, takes its `calibration.py` and
measures its `observables.py`. The equations enter only through an `axis.py`; `thermal.py` is that
of 1RSB, and `two_step/` runs the same population on another. `solver.py` finds the root in y.
"""
