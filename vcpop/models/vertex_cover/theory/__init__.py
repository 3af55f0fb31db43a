"""What holds in closed form. Start with `rules.py`, the cavity equations for one message.

`leaf_removal.py` has the RS energy of a degree law, `cutoff.py` what the paper's cutoff costs, and
`first_moment.py` a bound on the independent sets.
"""
