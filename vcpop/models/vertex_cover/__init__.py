"""Vertex cover: H = sum of x_i, over the x in {0, 1}^n with x_i + x_j >= 1 on every edge."""
