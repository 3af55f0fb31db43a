"""2RSB at T = 0: the states gather in groups, and a vertex holds a law over surveys.

Start with `solver.py`. On a regular graph all vertices hold the same law, which `regular.py` finds
without sampling. Any other degree law needs a population of such laws, which are called sites.
`sampled.py` runs the population of `condensed/` on the `axis.py` of 2RSB to find y, m and the
energy. For the entropy, `population.py` then gives each site the `fields.py` of its messages.
"""
