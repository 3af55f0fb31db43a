"""The cavity method on one graph."""
