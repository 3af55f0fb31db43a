import numpy as np
import pytest

import vcpop
from vcpop.engine import stopping
from vcpop.engine.measure import measure
from vcpop.engine.model import MODELS
from vcpop.engine.run import Run, Saver
from vcpop.engine.sizes import plan_for
from vcpop.engine.solve import solve
from vcpop.errors import OutOfTime, Stopped, Unsettled
from vcpop.models import make_point
from vcpop.models.vertex_cover.ensemble_solvers.finite_temperature import CalibratedRow
from vcpop.models.vertex_cover.point import EnsemblePoint
from vcpop.models.vertex_cover.population.populations import MessagePools
from vcpop.models.vertex_cover.population.sizes import rs_needs

BRIEF = {"population": 256, "warmup": 0, "sweeps": 8}


@pytest.mark.parametrize("model", MODELS.values())
def test_a_model_offers_just_the_methods_of_its_solvers(model):
    offered = {method.name for method in model.point.methods}
    assert offered == {name for solver in model.solvers() for name in solver.methods}
    taken = {name for method in model.point.methods for name in method.takes}
    assert taken - {"model"} == set(model.point.declared())


def test_a_point_that_no_solver_takes_is_an_error():
    with pytest.raises(vcpop.InputError, match="no solver of the vertex-cover model takes 3rsb"):
        solve(EnsemblePoint("3rsb", c=10.0), Run())


def test_two_points_on_one_run_have_each_their_own_state():
    run, points = Run(), [make_point("rs", c=2, temperature=t, **BRIEF) for t in (1, 0.2)]
    assert [solve(point, run) for point in points] == [solve(point, Run()) for point in points]


def test_parts_share_the_clock_and_the_checkpoint_and_nothing_else():
    saved = {}
    run = Run(saver=Saver(saved.update), max_time=1e-9)
    first, second = run.part("first"), run.part("first").part("second")
    parts = enumerate((first, second, run), 1)
    assert [part.saved.chosen("size", size) for size, part in parts] == [1, 2, 3]
    second.save_checkpoint()
    assert Run(state=saved).part("first").saved.chosen("size", 4) == 1
    assert run.clock.is_late and not run.ending.was_cut_short
    with pytest.raises(OutOfTime):
        second.poll_or_raise()
    assert run.ending.was_cut_short


def test_a_poll_heeds_a_signal_and_not_the_clock():
    run = Run(max_time=1e-9)
    run.poll()
    assert not run.ending.was_cut_short
    run.ending.stop.set()
    with pytest.raises(Stopped):
        run.poll()


def test_a_reserved_error_is_part_of_the_error_and_leaves_room():
    point = make_point("rs", c=1, tol=2e-5, population=8192)
    plan = plan_for(point, rs_needs(point))
    pools = MessagePools("main", point.law, "", plan.population, 0, plan.replicas, 0.0)
    assert 1.7e-5 < measure(Run(), pools, plan, reserve=1.7e-5).get("entropy").error <= 2e-5


def test_a_stopped_run_has_wider_errors_or_no_result():
    schedule = stopping.Schedule(1e-4, least_warmup=10, least_sweeps=100)
    assert stopping.cut_short(np.zeros((2, 60, 1)), 10, schedule).hidden_variance == 5
    with pytest.raises(OutOfTime):
        stopping.cut_short(np.zeros((2, 30, 1)), 10, schedule)


def test_a_run_that_still_drifts_says_so():
    schedule = stopping.Schedule(1e-4, least_warmup=10, least_sweeps=100)
    (doubt,) = stopping._doubts(stopping._Assessment(1e-5, True, True), schedule, 10, 100)
    assert "still drifts" in doubt


@pytest.mark.long
def test_a_solver_that_takes_over_is_named_and_gives_no_advice_on_options(monkeypatch):
    def unsettled(*_):
        raise Unsettled("the surveys")

    monkeypatch.setattr(CalibratedRow, "surveys", unsettled)
    row = solve(make_point("1rsb", c=30, temperature=0.2, y=3, tol=3e-3), Run())
    assert row.solver == "population" and "thermal population was used" in " ".join(row.warnings)
    assert "--solver" not in " ".join(row.warnings)
