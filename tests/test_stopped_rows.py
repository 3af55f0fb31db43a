"""Each solver is stopped at its k-th poll, with no clock. It must claim only what it has shown."""

import itertools
import math

import numpy as np
import pytest

from vcpop.engine.clock import Clock
from vcpop.engine.replicas import Replicas
from vcpop.engine.run import Run
from vcpop.engine.solve import solve, solver_for
from vcpop.errors import TooHardError
from vcpop.models import MODELS, make_point
from vcpop.models.vertex_cover.energetic import levels
from vcpop.result import COLUMNS, MEASURED

SMALL = {"population": 1024, "tol": 2e-3}
REGULAR = {"ensemble": "regular"}
POINTS = {
    "messages": ("rs", {"c": 3, **SMALL}),
    "surveys": ("1rsb", {"c": 30, "y": 2.4, **SMALL}),
    "grid": ("1rsb", {"c": 10, "y": 2.5, "eps": 0, "tol": 1e-5}),
    "cutoff grid": ("rs", {"c": 2.6, "tol": 1e-7}),
    "thermal grid": ("1rsb", {"c": 20, "temperature": 0.274, **REGULAR}),
    "thermal population": ("rs", {"c": 2, "temperature": 0.5, **SMALL}),
    "density": ("rs", {"c": 5, "density": 0.3}),
    "transitions": ("transitions", {"c": 20, **REGULAR}),
    "two steps": ("2rsb", {"c": 5, **REGULAR}),
    "graph": ("rs", {"c": 2, "n": 2000, "temperature": 1}),
    "search": ("search", {"c": 6, "n": 120, "count": True}),
    "backbone": ("search", {"c": 5, "n": 150, "backbone": True}),
    "score": (
        "score",
        {"graph": [(v, (v + k) % 90) for v in range(90) for k in (1, 7, 20)], "given_set": [0]},
    ),
    "exact": ("exact", {"c": 4, "n": 140}),
    "spin glass": ("rs", {"model": "spin-glass", "c": 3, **SMALL}),
    "ksat": ("rs", {"model": "ksat", "alpha": 3, **SMALL}),
}
SLOW_POINTS = {
    "power law": ("1rsb", {"degrees": {k: k**-2.5 for k in range(3, 60)}, "eps": 0, "tol": 1e-6}),
    "own root": ("1rsb", {"c": 10, "y_search": "population", **SMALL}),
    "m = 1": ("1rsb", {"c": 100, "temperature": 0.23}),
    "calibrated": ("1rsb", {"c": 10, "temperature": 0.15, "solver": "calibrated"}),
    "calibrated density": ("1rsb", {"c": 30, "density": 0.165}),
    "thermal surveys": ("1rsb", {"c": 10, "temperature": 0.04, **SMALL}),
    "surveys of a graph": ("1rsb", {"c": 6, "n": 2000}),
    "rs of a graph": ("rs", {"c": 4, "n": 2000}),
    "spin glass surveys": ("1rsb", {"model": "spin-glass", "c": 4, **SMALL}),
    "ksat surveys": ("1rsb", {"model": "ksat", "alpha": 4.2, **SMALL}),
}
LABELS = ("stable", "physical", "rs_holds", "phase", "transition")
STEPS_BETWEEN_POLLS = 200


def stopped_at(point, last_poll, monkeypatch):
    """The row, and how many polls there were."""
    polls, advance = itertools.count(), Replicas._advance

    def in_even_strides(replicas, goal):
        replicas._sync_steps = STEPS_BETWEEN_POLLS * replicas.chain.steps_per_sweep // 16
        advance(replicas, goal)

    with monkeypatch.context() as patch:
        patch.setattr(Replicas, "_advance", in_even_strides)
        patch.setattr(Clock, "is_late", property(lambda run: next(polls) >= last_poll))
        patch.setattr(levels, "_ground_states", {})
        return solve(point, Run()), next(polls)


def assert_claims_no_more(row, whole):
    assert not any(isinstance(v, float) and math.isnan(v) for v in row.to_dict().values())
    for name in LABELS:
        assert getattr(row, name) in (None, getattr(whole, name)), name
    if row.method in ("search", "score"):  # its cover and its bound are results in their own right
        assert row.lower_bound <= whole.cover_size <= row.cover_size
        assert row.frozen_covered in (None, whole.frozen_covered)
        assert row.status in (whole.status, "approximation", None)
        return
    assert row.status in (None, whole.status)
    for note in row.warnings:
        assert note.startswith("not converged") or note in whole.warnings
    for name in (name for name in MEASURED if getattr(row, name) is not None):
        if name == "temperature" and not row.density:  # it was given
            continue
        error = math.hypot(getattr(row, f"{name}_err"), getattr(whole, f"{name}_err"))
        assert getattr(row, name) == pytest.approx(getattr(whole, name), abs=5 * error + 1e-12), (
            name
        )


@pytest.mark.parametrize(
    ("name", "stops"),
    [
        *((name, 3) for name in ("messages", "grid", "density", "transitions", "search")),
        *(pytest.param(name, 14, marks=pytest.mark.long) for name in POINTS | SLOW_POINTS),
    ],
)
def test_a_stopped_run_claims_nothing_that_the_whole_run_denies(name, stops, monkeypatch):
    method, arguments = (POINTS | SLOW_POINTS)[name]
    point = make_point(method, **arguments)
    whole, polls = stopped_at(point, math.inf, monkeypatch)
    places = np.append(np.geomspace(1, polls, stops // 2), np.linspace(0, polls - 1, stops))
    for last_poll in sorted(set(places.astype(int)) - {polls}):
        try:
            row, _ = stopped_at(point, last_poll, monkeypatch)
        except TooHardError:
            continue
        assert_claims_no_more(row, whole)


@pytest.mark.long
def test_every_solver_is_among_them():
    points = (make_point(method, **given) for method, given in (POINTS | SLOW_POINTS).values())
    tried = {(point.model, solver_for(point).name) for point in points}
    # It takes no point of its own, but takes over from "density" in the condensed phase.
    method, given = SLOW_POINTS["calibrated density"]
    assert solve(make_point(method, **given), Run()).solver == "calibrated"
    tried.add(("vertex-cover", "calibrated density"))
    assert tried == {(name, each.name) for name in MODELS for each in MODELS[name].solvers()}
    assert {column.name for column in COLUMNS} >= set(LABELS)
