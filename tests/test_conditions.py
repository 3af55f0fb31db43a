"""What any true answer satisfies, and a slice of the sweep over the documented range."""

from dataclasses import replace

import pytest
import range_sweep

import vcpop
from vcpop.engine.conditions import AtMost, in_order, in_range, positive
from vcpop.engine.draft import RowDraft
from vcpop.engine.statistics import Estimate
from vcpop.engine.verdict import DO_NOT_USE, Facts, broken_conditions
from vcpop.models import METHODS
from vcpop.models.vertex_cover import solver_table as solvers

REGULAR = {"ensemble": "regular"}
EDGE = {"graph": [(0, 1)]}


@pytest.mark.parametrize(
    ("conditions", "columns", "is_broken"),
    [
        (in_range(0, 1, "x"), {"x": 1.029, "x_err": 0.01}, False),
        (in_range(0, 1, "x"), {"x": 1.031, "x_err": 0.01}, True),
        (in_range(0, 1, "x"), {"x": -1e-15, "x_err": 0.0}, False),
        (in_range(0, 1, "x"), {"x": -1e-6, "x_err": 0.0}, True),
        (in_order("a", "b", "c"), {"a": 2, "b": None, "c": 1}, True),
        (in_order("a", "b"), {"a": 2e-200, "b": 1e-200}, True),
        (positive("t"), {"t": -0.004, "t_err": 1.0}, True),
        ([AtMost("other", "x", "")], {"x": 0.4}, True),
    ],
)
def test_a_condition_is_broken_only_beyond_the_errors(conditions, columns, is_broken):
    facts = Facts(references={"other": Estimate(0.5, 0.01)})
    assert bool(broken_conditions(columns, facts, conditions)) == is_broken


@pytest.mark.parametrize(
    ("function", "arguments", "column", "change", "words"),
    [
        (vcpop.transitions, {"c": 3, **REGULAR}, "t_kesten_stigum", -1, "must be positive"),
        (vcpop.transitions, {"c": 3, **REGULAR}, "t_condensation", 0.01, "cannot exceed t_dyn"),
        (vcpop.rs, {"c": 1, "tol": 1e-5}, "frozen_covered", 1, "between 0 and 1"),
        (vcpop.one_rsb, {"c": 30, "tol": 1e-5, **REGULAR}, "energy", -0.03, "below the RS"),
        (vcpop.one_rsb, {"c": 30, "temperature": 0.2, **REGULAR}, "free_energy", -0.01, "the RS"),
        (vcpop.two_rsb, {"c": 5, **REGULAR}, "energy", -1e-3, "exceed the 1RSB"),
        (vcpop.exact, EDGE | {"weights": {0: 1, 1: 2}}, "cover_weight", 0.5, "given numbers"),
        (vcpop.search, EDGE | {"weights": {0: 1, 1: 2}}, "weight_bound", 0.5, "cannot exceed"),
        (vcpop.search, EDGE, "lower_bound", 1, "cannot exceed cover_size"),
    ],
)
def test_a_spoiled_row_gets_no_label(function, arguments, column, change, words, monkeypatch):
    def spoiled(solver):
        def solve(point, run):
            draft = solver.solve(point, run)
            draft.columns[column] += change
            return draft

        return replace(solver, solve=solve)

    monkeypatch.setattr(solvers, "SOLVERS", tuple(map(spoiled, solvers.SOLVERS)))
    row = function(**arguments)
    assert (row.converged, row.status, row.stable) == (False, None, None)
    assert words in row.warnings[0] and DO_NOT_USE in row.warnings[0]
    assert range_sweep.fault_of_row(row)


def test_a_draft_keeps_the_doubts_of_a_stage():
    draft = RowDraft()
    draft.absorb(RowDraft(facts=Facts(flaws=["loops"], is_finished=False, is_proven=True)))
    assert draft.facts == Facts(flaws=["loops"], is_finished=False)


def test_the_sweep_sees_a_jump_and_an_empty_row():
    row = vcpop.rs(c=1, temperature=1)
    assert range_sweep.jump(row, replace(row, entropy=row.entropy + 0.01))
    assert range_sweep.fault_of_row(replace(row, energy=None))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", [0, pytest.param(1, marks=pytest.mark.long)])
def test_a_slice_of_the_sweep(method, seed):
    for number in range(20 if seed else 4):
        case = range_sweep.draw(seed, number, method)
        assert range_sweep.examine(case, seconds=1 if seed else 0.3)[1] is None, str(case)
