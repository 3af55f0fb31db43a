"""Overlaps, marginals by degree and histograms, each by two routes."""

import math

import numpy as np
import pandas as pd
import pytest
from support import assert_agrees, vcpop_cli

import vcpop

LONG = pytest.mark.long
BOTH = {"marginals": True, "histograms": True}
REGULAR = {"ensemble": "regular"}


def part(row, quantity):
    return row.histograms.query("quantity == @quantity")


def assert_same(a, b, name):
    """Of two tables: no line is far off, and the errors are not too small on the whole."""
    errors = np.hypot(a[f"{name}_err"].to_numpy(), b[f"{name}_err"].to_numpy()) + 1e-5
    misses = (a[name].to_numpy() - b[name].to_numpy()) / errors
    assert np.abs(misses).max() < 6 and np.mean(misses**2) < 3


@pytest.mark.parametrize(
    ("arguments", "within", "between"),
    [
        ({"c": 2, "eps": 0, "tol": 1e-6}, 0.53563, 0.53563),
        ({"c": 10, "eps": 0, "tol": 1e-6}, 0.30544, None),
        ({"c": 20, "eps": 0, **REGULAR, "tol": 1e-6}, 0.18889, 0.03795),
        ({"c": 20, "temperature": 0.2, **REGULAR}, 0.16440, 0.03679),
        pytest.param({"c": 100, "temperature": 0.22, **REGULAR}, 0.05835, 0.00423, marks=LONG),
        pytest.param({"c": 10, "temperature": 0.15}, 0.28250, 0.21799, marks=LONG),
        pytest.param({"c": 20, "temperature": 0.2}, 0.17726, 0.10771, marks=LONG),
    ],
)
def test_the_overlaps_meet_independent_values(arguments, within, between):
    row = vcpop.one_rsb(**arguments)
    assert_agrees(row, "overlap_within", within, 5e-6)
    if between is None:
        assert row.overlap_between is None
    else:
        assert_agrees(row, "overlap_between", between, 5e-6)


@pytest.mark.parametrize(
    ("c", "covered"),
    [(2, [0.16223, 0.42237, 0.87943, 0.99428]), (10, [0.02249, 0.07597, 0.32941, 0.72144])],
)
def test_the_marginals_meet_independent_values(c, covered):
    table = vcpop.one_rsb(c, eps=0, tol=1e-6, marginals=True).marginals.set_index("degree")
    assert list(table.covered[[1, 2, 5, 10]]) == pytest.approx(covered, abs=2e-5)
    assert table.covered[0] == 0 and table.frozen_uncovered[0] == pytest.approx(1)


@pytest.mark.parametrize(
    ("solve", "arguments"),
    [
        (vcpop.rs, {"c": 0}),
        (vcpop.rs, {"c": 1.5, "eps": 0, "tol": 1e-6}),
        (vcpop.rs, {"c": 2, "tol": 5e-4}),
        (vcpop.rs, {"c": 3, "density": 0.3}),
        (vcpop.rs, {"degrees": {0: 0.5, 2: 0.5}, "temperature": 1}),
        (vcpop.rs, {"ensemble": "power-law", "gamma": 2.5}),
        pytest.param(vcpop.one_rsb, {"c": 5, "eps": 0, "tol": 1e-5}, marks=LONG),
        pytest.param(vcpop.one_rsb, {"c": 20, "density": 0.19, **REGULAR}, marks=LONG),
        pytest.param(vcpop.one_rsb, {"c": 50, "temperature": 0.257}, marks=LONG),
        pytest.param(vcpop.one_rsb, {"c": 1000}, marks=LONG),
    ],
)
def test_the_means_are_the_energy(solve, arguments):
    row = solve(**arguments, **BOTH)
    degrees, covered = row.marginals, part(row, "covered")
    noise = 4 * (degrees.share @ degrees.covered_err + (row.energy_err or 0)) + 1e-6
    assert degrees.share @ degrees.covered == pytest.approx(row.energy, abs=noise)
    assert covered.share @ covered.low - noise <= row.energy <= covered.share @ covered.high + noise
    assert (covered.high - covered.low).max() <= 0.02
    assert list(row.histograms.groupby("quantity").share.sum()) == pytest.approx(
        [1] * row.histograms.quantity.nunique(), abs=1e-4
    )
    if row.frozen_covered is not None:
        frozen = degrees.share @ degrees.frozen_covered, covered.share.iloc[-1]
        assert frozen == pytest.approx([row.frozen_covered] * 2, abs=noise + 1e-3)


def test_a_vertex_without_edges_feels_only_the_temperature():
    table = vcpop.rs(1, temperature=0.5, marginals=True).marginals
    assert list(table) == ["degree", "share", "covered", "covered_err"]
    assert table.covered[0] == pytest.approx(1 / (1 + math.exp(2)))


@pytest.mark.parametrize(
    ("solve", "arguments"),
    [
        (vcpop.rs, {"c": 2, "eps": 0}),
        pytest.param(vcpop.rs, {"c": 4, "temperature": 0.3}, marks=LONG),
        pytest.param(vcpop.one_rsb, {"c": 40, "eps": 0}, marks=LONG),
        pytest.param(vcpop.one_rsb, {"c": 20, "eps": 1e-10, **REGULAR}, marks=LONG),
    ],
)
def test_the_grid_meets_the_population(solve, arguments):
    grid, sampled = (solve(**arguments, **BOTH, solver=each) for each in ("grid", "population"))
    assert_agrees(sampled, "overlap_within", grid.overlap_within, grid.overlap_within_err, 4)
    assert_same(grid.marginals, sampled.marginals, "covered")
    assert_same(grid.histograms, sampled.histograms, "share")


@pytest.mark.long
def test_rs_meets_the_exact_marginals_of_drawn_graphs():
    size, row = 300, vcpop.rs(2, eps=0, tol=1e-6, **BOTH)
    overlaps, of_leaves, frozen = [], [], []
    for seed in range(60):
        exact = vcpop.exact(2, n=size, seed=seed, marginals=True).marginals
        edges = vcpop.draw_graph(2, n=size, seed=seed).edges
        degrees = np.bincount(np.ravel(edges), minlength=size)
        overlaps.append(np.mean((1 - exact.covered) ** 2))
        of_leaves.append(exact.covered[degrees == 1].mean())
        frozen.append(np.mean(exact.covered == 1))
    expected = row.overlap_within, row.marginals.covered[1], part(row, "covered").share.iloc[-1]
    for values, value in zip((overlaps, of_leaves, frozen), expected, strict=True):
        finite_size = 2 / size
        assert np.mean(values) == pytest.approx(
            value, abs=3 * pd.Series(values).sem() + finite_size
        )


@pytest.mark.long
def test_the_fields_reach_the_cutoff_or_the_infinite_class():
    cut = part(vcpop.one_rsb(10, tol=1e-3, histograms=True), "field")
    assert cut.high.iloc[-1] == pytest.approx(-math.log(1e-10)) and cut.share.iloc[-1] > 1e-4
    for c, diverges in ((2, False), (10, True)):
        last = part(vcpop.one_rsb(c, eps=0, tol=1e-5, histograms=True), "field").iloc[-1]
        assert last.high == math.inf and (last.share > 1e-4) == diverges


@pytest.mark.long
def test_the_tables_leave_the_row_as_it_is():
    plain, with_tables = (vcpop.one_rsb(4, tol=1e-3, **more) for more in ({}, BOTH))
    assert (plain.entropy, plain.point_id) == (with_tables.entropy, with_tables.point_id)
    assert plain.histograms is None


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [({"c": 3, "model": "spin-glass"}, "no such table"), ({"c": 3, "n": 100}, "for ensembles")],
)
def test_histograms_are_refused_where_there_are_none(arguments, cause):
    with pytest.raises(vcpop.InputError, match=cause):
        vcpop.rs(**arguments, histograms=True)


def test_plot_draws_several_tables_together():
    rows = {c: vcpop.rs(c, eps=0, tol=1e-5, **BOTH) for c in (1, 2)}
    tables = {f"c = {c}": row.histograms for c, row in rows.items()}
    figure = vcpop.plot(tables | {"by degree": rows[2].marginals})
    assert [panel.get_xlabel().split()[0] for panel in figure.axes] == ["chance", "field", "degree"]
    assert {"c = 1", "c = 2"} <= {line.get_label() for line in figure.axes[1].lines}
    assert len(vcpop.plot(tables, y="field").axes) == 1
    with pytest.raises(vcpop.InputError, match="no histogram has"):
        vcpop.plot(tables, y="eta")
    with pytest.raises(vcpop.InputError, match="either rows"):
        vcpop.plot([rows[1].histograms, rows[1]])


@pytest.mark.long
def test_a_campaign_writes_the_tables_and_keeps_them_current(tmp_path):
    (tmp_path / "job.toml").write_text(
        'method = "rs"\nout = "rows"\neps = 0\ntol = 1e-5\n[[points]]\nc = [1, 2]\n'
        'histograms = "h{c}.csv"\nmarginals = "m{c}.csv"\n'
    )
    vcpop_cli("run", "job.toml", cwd=tmp_path)
    first = (tmp_path / "h2.csv").read_text()
    assert first.startswith("quantity,low,high,share,share_err")
    assert first != (tmp_path / "h1.csv").read_text()
    (tmp_path / "h2.csv").write_text((tmp_path / "h1.csv").read_text())
    vcpop_cli("run", "job.toml", cwd=tmp_path)
    assert (tmp_path / "h2.csv").read_text() == first
    vcpop_cli("plot", "h1.csv", "h2.csv", "m2.csv", "--out", "all.pdf", cwd=tmp_path)
    assert (tmp_path / "all.pdf").read_bytes().startswith(b"%PDF")
