"""What every model shares: points, replicas, checkpoints, the stopping rule, statistics, roots."""
