"""1RSB at T > 0 for any degree law: a population of surveys on a grid, calibrated on exact means.

docs/method.md has the equations.
"""
