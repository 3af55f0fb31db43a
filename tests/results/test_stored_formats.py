"""Files as released versions wrote them. They must open for ever; never write them again."""

from pathlib import Path

import pytest

from vcpop.point import make_point
from vcpop.results.checkpoint import Checkpoint
from vcpop.results.store import Store
from vcpop.solvers.run import Run
from vcpop.solvers.solve import solve

FORMAT_1 = Path(__file__).parent / "format_1"


def test_rows_are_found_by_their_parameters():
    store = Store(FORMAT_1 / "rows.parquet")
    assert store.find(make_point("rs", c=3)).entropy == pytest.approx(0.0626, abs=1e-4)
    assert store.find(make_point("exact", graph=[(0, 1), (1, 2), (2, 0)])).count == "3"


def test_a_checkpoint_continues():
    point = make_point("rs", c=1, population=1024, warmup=8, sweeps=64)
    kept = Checkpoint(FORMAT_1 / "rs.checkpoint", point).load()
    assert kept
    assert solve(point, Run(kept=kept)).entropy == pytest.approx(0.0964, abs=1e-3)
