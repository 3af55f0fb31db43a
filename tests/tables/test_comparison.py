"""Choosing rows, and setting methods side by side."""

from dataclasses import replace

import pandas as pd
import pytest
from support import vcpop_cli

import vcpop
from vcpop.collection.collect import settled
from vcpop.collection.selection import selected
from vcpop.tables.comparison import side_by_side
from vcpop.tables.table import Layout
from vcpop.tables.typeset import as_latex


@pytest.fixture(scope="module")
def rows():
    one = [vcpop.one_rsb(c, ensemble="regular", eps=0, tol=1e-5) for c in (3, 5, 10)]
    return [*one, *(vcpop.two_rsb(c, ensemble="regular") for c in (10, 4, 5))]


@pytest.mark.parametrize(
    ("conditions", "kept"),
    [
        (["method=1rsb"], [3, 5, 10]),
        (["c = 3, 10"], [3, 10, 10]),
        (["c<=5", "method!=1rsb"], [4, 5]),
        (["parisi_m=null", "T==0", "c>3"], [5, 10]),
        (["m<2", "converged=True"], [10, 4, 5]),
    ],
)
def test_conditions(conditions, kept, rows):
    assert [row.c for row in selected(rows, conditions)] == kept


@pytest.mark.parametrize(
    ("condition", "cause"),
    [
        ("c", "a condition is like"),
        ("entrpy>0", "entropy"),
        ("c=x", "is a number"),
        ("method>1", "a column of numbers"),
        ("stable=1", "true, false or null"),
        ("c=7", "no row is left"),
    ],
)
def test_bad_conditions(condition, cause, rows):
    with pytest.raises(vcpop.InputError, match=cause):
        selected(rows, [condition])


def test_each_point_has_a_line_and_each_method_its_columns(rows):
    columns, notes = side_by_side(rows, Layout(("entropy",), digits=3))
    assert list(columns) == ["c", "entropy (1RSB)", "entropy (2RSB)", "entropy_step (2RSB)"]
    assert columns["c"] == ["3", "4", "5", "10"]
    assert [bool(cell) for cell in columns["entropy (1RSB)"]] == [True, False, True, True]
    assert columns["entropy (2RSB)"][2] == f"{rows[5].entropy:.3f}"
    assert notes[0][0] == ("approximation (unstable)", ("entropy (1RSB)",), "1RSB")
    with pytest.raises(vcpop.InputError, match="several rows"):
        side_by_side([*rows, replace(rows[0], seed=1)], Layout())


def test_the_command_writes_them(tmp_path):
    vcpop.sweep("rs", c=[1, 2], eps=[0, 1e-5], tol=1e-5, out=tmp_path / "rows", progress=False)
    vcpop_cli("collect", "rows", "--side-by-side", "--where", "c=2", "--out", "t.csv", cwd=tmp_path)
    (line,) = pd.read_csv(tmp_path / "t.csv").to_dict("records")
    assert line["entropy (RS, eps 0)"] == pytest.approx(0.0862195, abs=1e-5)
    assert line["c"] == 2 and line["status (RS, eps 1e-05)"]


def test_merged_seeds_keep_the_allowance_for_their_bias():
    row = vcpop.one_rsb(4, eps=0, population=2048, sweeps=128, tol=1e-3)
    assert 6e-5 < row.entropy_allowance < row.entropy_err  # the bias is 0.15 / population
    seeds = [
        replace(row, seed=k, point_id=str(k), entropy=row.entropy + k * 1e-9) for k in range(400)
    ]
    (merged,), _ = settled(seeds, merge=True)
    assert merged.entropy_err == pytest.approx(row.entropy_allowance, rel=0.02)


@pytest.mark.parametrize("limits", ["1", "a:b", "2:1", (0, float("nan")), 3])
def test_bad_limits_of_an_axis(limits, rows):
    with pytest.raises(vcpop.InputError, match="limits of an axis"):
        vcpop.plot(rows, ylim=limits)


def test_each_panel_gets_its_limits(rows):
    top, bottom = vcpop.plot(rows, xlim="4:", ylim=[(0, 0.1), "0.5:0.9"]).axes
    assert (top.get_ylim(), bottom.get_ylim(), top.get_xlim()[0]) == ((0, 0.1), (0.5, 0.9), 4)


@pytest.mark.long
def test_poisson_graphs_condense_from_e_on():
    (axes,) = vcpop.plot([vcpop.transitions(c) for c in (0.3, 2, 5)]).axes
    shaded = axes.collections[2].get_paths()[0].vertices
    assert shaded[shaded[:, 0] < 2.72, 1].max() == 0 < shaded[:, 1].max()
    assert 2.718 < max(shaded[shaded[:, 0] < 5, 0]) < 2.719
    assert not any(label.get_text() for label in axes.get_xticklabels(minor=True))


def test_latex_names_each_method_once_above_its_columns(rows):
    latex = as_latex(side_by_side(rows, Layout(("energy", "entropy"))))
    assert r"\multicolumn{2}{c}{1RSB} & \multicolumn{4}{c}{2RSB}" in latex
    assert r"\cmidrule(lr){2-3} \cmidrule(lr){4-7}" in latex and "(1RSB)" not in latex
