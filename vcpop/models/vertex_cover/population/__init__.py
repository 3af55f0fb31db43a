"""Population dynamics, as in the paper: the cavity equations of a degree law, by sampling.

Start with `survey_kernel.py`, which is Eq. (10). `rs_kernel.py` is RS, and `thermal_kernel.py` is
both at T > 0. `populations.py` holds their arrays, and `sizes.py` says how large these must be.
`zero_temperature.py` and `finite_temperature.py` run them.
"""
