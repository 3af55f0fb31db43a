"""Which solver takes a point, and what its row says."""
