"""The pieces of kernels that the populations and the messages of one graph share.

Start with `surveys.py`, which says how a survey is stored. `fields.py` draws its entropy fields,
and `columns.py` says where the measurements are added up.
"""
