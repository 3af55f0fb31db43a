"""Vertex cover on an ensemble of random graphs: each population kernel beside its driver."""
