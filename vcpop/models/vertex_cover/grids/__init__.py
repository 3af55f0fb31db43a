"""Density evolution: the cavity equations of a degree law, with laws as weights on a grid.

At T = 0 start with `field_grid.py`, which `cutoff_free.py` refines until it is within tol.
`cutoff_grid.py` has the paper's cutoff. At T > 0 all laws lie on the `thermal_axis.py`: those of RS
in `thermal_rs.py`, of 1RSB at m = 1 in `reconstruction.py`, and of a regular graph at any m in
`regular_survey.py`. From these, `phases.py` finds the phase and the transitions.
"""
