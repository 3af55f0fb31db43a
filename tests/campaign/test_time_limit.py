"""A point that reaches its time limit goes on from there under a larger one."""

import itertools

import pytest

import vcpop
from vcpop.engine.clock import Clock
from vcpop.storage.checkpoint import Checkpoint

POINTS = {
    "population": ("rs", {"c": 2, "population": 4096, "sweeps": 4000}, 3),
    "search": ("search", {"c": 10, "n": 400, "effort": 0.02}, 60),
    "mean": ("search", {"c": 10, "n": 300, "effort": 0.01, "graphs": 4}, 200),
    "two steps": pytest.param("2rsb", {"c": 10, "tol": 1e-3}, 100, marks=pytest.mark.long),
    "condensed": pytest.param(
        "1rsb", {"c": 10, "temperature": 0.15, "solver": "calibrated"}, 60, marks=pytest.mark.long
    ),
}


@pytest.mark.parametrize(("method", "given", "polls"), POINTS.values(), ids=POINTS)
def test_the_checkpoint_stays_and_gives_the_same_bits(tmp_path, monkeypatch, method, given, polls):
    def sweep(**more):
        return vcpop.sweep(method, threads=1, progress=False, **given, **more)

    with monkeypatch.context() as patch:
        looks = itertools.count()
        is_late = property(lambda clock: clock.limit < 1e4 and next(looks) > polls)
        patch.setattr(Clock, "is_late", is_late)
        assert not sweep(out=tmp_path, max_time=1000)["converged"][0]
    assert list(tmp_path.glob(".*.checkpoint"))
    loaded, load = [], Checkpoint.load
    monkeypatch.setattr(Checkpoint, "load", lambda self: loaded.append(load(self)) or loaded[-1])
    assert sweep(out=tmp_path, max_time=1e5).equals(sweep()) and loaded[0]
    assert not list(tmp_path.glob(".*.checkpoint"))
