"""RS and 1RSB for a degree law, from a point to the draft of its row.

These solvers find the phase, call `energetic/`, `grids/`, `population/` or `condensed/` for the
numbers, and state what is known of the answer. Start with `ground_state.py`, which is the main job.
`finite_temperature.py` and `density.py` do the same at T > 0, and `choice.py` says where a grid
can take the place of a population.
"""
