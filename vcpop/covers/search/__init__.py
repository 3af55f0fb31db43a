"""Finding a small cover of any graph. Start with `find.py`.

`tally.py` counts the covers of that size, and `backbone.py` proves which vertices they all share.
"""
