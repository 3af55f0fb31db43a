"""The law of eta at T = 0, solved on grids: the energy, the complexity, y* and the gains."""
