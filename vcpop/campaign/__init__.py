"""Many points: grids and campaign files, run locally or on Slurm."""
