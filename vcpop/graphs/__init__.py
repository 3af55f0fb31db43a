"""Degree laws, the graph type, and the readers of their files."""
