"""Vertex cover: H = sum of x_i, over the x in {0, 1}^n with x_i + x_j >= 1 on every edge.

"The paper" is J. Zhou and H. Zhou, Phys. Rev. E 79, 020103 (2009). docs/design.md leads from its
equations to the functions that compute them.

Start with `theory/rules.py`, which has the cavity equations for one message. `solver_table.py` says
which solver takes which point.

The symbols are those of docs/method.md, with one exception. The field of a message is r there, and
s in the code, after the paper's cavity entropy. Likewise the sum R of the incoming fields is S.
"""
