"""What every kernel is built from: compiler options, the cache, vectors and random streams."""
