import pytest
from support import resumed

from vcpop.engine.run import Run
from vcpop.engine.solve import solve
from vcpop.models import make_point
from vcpop.storage.checkpoint import Checkpoint

POINTS = {
    "rs": ("rs", {"c": 4}),
    "1rsb": ("1rsb", {"c": 6, "population": 1024}),
    "y search": ("1rsb", {"c": 10, "population": 1024, "y_search": "population"}),
    "thermal": (
        "1rsb",
        {"c": 10, "temperature": 0.04, "population": 256, "samples": 16, "tol": 0.01},
    ),
    "rs graph": ("rs", {"c": 5, "n": 300}),
    "1rsb graph": ("1rsb", {"c": 6, "n": 200}),
    "ksat": ("1rsb", {"model": "ksat", "alpha": 5, "population": 512, "tol": 0.01}),
    "exact": ("exact", {"c": 3, "n": 20, "graphs": 300}),
}


@pytest.mark.long
@pytest.mark.parametrize("name", POINTS)
def test_a_run_stopped_many_times_ends_with_the_same_bits(tmp_path, name):
    method, arguments = POINTS[name]
    checkpoint = Checkpoint(tmp_path / "state", make_point(method, **arguments))
    slices = 1
    while (row := resumed(checkpoint, slices)) is None:
        slices *= 2
    assert slices > 2
    assert row == solve(checkpoint.point, Run())


@pytest.mark.parametrize(
    "damage", [lambda b: b[: len(b) // 2], lambda b: b[:9000] + b"x" * 9 + b[9009:]]
)
def test_a_damaged_checkpoint_is_reported(tmp_path, caplog, damage):
    checkpoint = Checkpoint(tmp_path / "state", make_point("rs", c=4))
    assert resumed(checkpoint, 2) is None and checkpoint.load()
    checkpoint.path.write_bytes(damage(checkpoint.path.read_bytes()))
    assert checkpoint.load() == {}
    assert "is damaged" in caplog.text
