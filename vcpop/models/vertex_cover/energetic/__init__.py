"""The energetic cavity method: 1RSB at T = 0 without the entropy fields, and without sampling.

The weight exp(-y dE) in Eq. (10) of the paper depends only on which messages are warnings. So the
law of eta, a survey's chance of a warning, closes on itself. It gives the energy, the complexity,
y* and the gains.

Start with `levels.py`. It gets that law from `quadrature.py`, or where that fails from `fft.py`.
"""
