"""The paper again. Start with `report.py`, which draws its figures and lists its `claims.py`."""
