"""A label is true: `status`, `stable`, `physical` and `phase`, in every model."""

import math
import re
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from plain import h
from support import PROJECT

import vcpop
from vcpop.collection.merge import merge_seeds
from vcpop.engine.statistics import Estimate
from vcpop.engine.verdict import Facts, judge
from vcpop.models.ksat import THRESHOLDS

ROUGH = {"population": 1024, "tol": 5e-3}
BORROWED = {"sampled": {"bug_gain"}, "root_is_lost": True}
SHORT_OF_SAMPLES = ("leave it out", "--samples", "too short", "another energy")
LN2 = math.log(2)


def annealed_entropy(row):
    """ln of the mean number of configurations at the row's energy, which no entropy exceeds."""
    if row.model == "ksat":
        violated, chance = row.energy / row.alpha, 2.0**-row.k
        each = h(violated) + violated * math.log(chance) + (1 - violated) * math.log1p(-chance)
        return LN2 + row.alpha * each
    if row.model == "spin-glass":
        return LN2 + row.c / 2 * (h(max(row.energy / row.c + 0.5, 0)) - LN2)
    free = 1 - row.energy
    if row.ensemble == "regular":
        return (1 - row.c) * h(free) + row.c / 2 * h(free, free)
    return h(free) + row.c / 2 * math.log1p(-free * free)


def assert_true_labels(row):
    if row.status is None:  # only a row that is impossible, or whose sampling fell short
        assert not row.converged
        if "do not use this row" in row.warnings[0]:  # as far down the unphysical branch of K-SAT
            assert row.y < 1 and (row.stable, row.physical) == (None, None)
        else:
            assert any(cause in row.warnings[0] for cause in SHORT_OF_SAMPLES), row.warnings
            assert row.sweeps and row.physical is None
        return
    assert row.status in ("exact", "stable", "approximation")
    is_believed = row.status != "approximation"
    assert is_believed == (row.status_reason is None)
    if is_believed:
        assert row.physical is not False and row.stable is not False
        assert row.physical or row.complexity is None
        assert row.entropy is None or row.entropy > -4 * (row.entropy_err or 0) - 1e-9
    assert row.status != "stable" or row.stable
    assert not (row.rs_holds and row.stable is False and row.method == "rs")
    assert (row.physical is False) == any(text.startswith("unphysical") for text in row.warnings)
    if row.y_search == "typical":
        assert row.physical is None
    if row.model == "ksat" and row.alpha > THRESHOLDS[row.k] and row.energy == 0:
        assert row.physical is False
    if (is_believed or row.physical) and row.n is None:
        assert row.entropy <= annealed_entropy(row) + 4 * row.entropy_err + 1e-3
    if row.optimal is not None:
        assert row.optimal or not is_believed


def some(*values):
    return st.sampled_from(values)


ENSEMBLES = st.one_of(
    st.fixed_dictionaries({"c": some(0.5, 2.7, 2.73, 4, 40), "eps": some(0, 1e-10, 0.3)}),
    st.fixed_dictionaries({"c": some(3, 25), "ensemble": some("regular")}),
    st.fixed_dictionaries({"c": some(0.5, 1, 1.2, 4), "model": some("spin-glass")}),
    st.fixed_dictionaries({"alpha": some(1, 3.86, 4.0, 4.2, 4.4, 8.5), "model": some("ksat")}),
    st.fixed_dictionaries({"alpha": some(9, 9.8, 12), "k": some(4), "model": some("ksat")}),
)


@pytest.mark.parametrize("examples", [6, pytest.param(80, marks=pytest.mark.long)])
@pytest.mark.long
def test_every_row_of_an_ensemble(examples):
    @settings(max_examples=examples)
    @given(ENSEMBLES, some("rs", None, 0.3, 2, 20))
    def check(arguments, y):
        function, own = (vcpop.rs, {}) if y == "rs" else (vcpop.one_rsb, {"y": y})
        assert_true_labels(function(**arguments, **own, **ROUGH))

    check()


@settings(max_examples=25)
@given(
    some(vcpop.rs, vcpop.one_rsb, vcpop.exact, vcpop.search),
    some(0.5, 3, 6),
    some(6, 60),
    st.integers(0, 9),
)
@pytest.mark.long
def test_every_row_of_a_graph(function, c, n, seed):
    assert_true_labels(function(min(c, n - 1), n=n, seed=seed))


def test_what_keeps_a_row_of_graphs_from_being_exact():
    assert vcpop.rs(graph=nx.cycle_graph(5)).status_reason == "the graph has loops"
    mixed = vcpop.search(4, n=220, graphs=12, effort=0.01)
    singles = [vcpop.search(4, n=220, seed=seed, effort=0.01).optimal for seed in range(12)]
    assert 0 < sum(singles) < 12 and not mixed.optimal
    assert vcpop.search(4, n=30, graphs=3, count=True).status_reason == "no exact count"


def test_the_error_of_a_mean_over_graphs_is_that_of_their_scatter():
    singles = [vcpop.exact(3, n=20, seed=seed).entropy for seed in range(100)]
    assert vcpop.exact(3, n=20, graphs=100).entropy_err == pytest.approx(
        np.std(singles) / 10, rel=0.3
    )


def test_rows_that_had_no_status():
    assert vcpop.exact(3, n=20, graphs=3).status == "exact"
    assert vcpop.search(3, n=20, graphs=3).status == "exact"
    assert vcpop.search(10, n=400, effort=0.01).status == "approximation"
    brief = {"population": 256, "samples": 16, "warmup": 0, "sweeps": 4}
    assert vcpop.one_rsb(10, temperature=0.04, y=3, **brief).status is None


@pytest.mark.parametrize(
    "arguments",
    [
        {"model": "ksat", "alpha": 8.5, "y": math.inf},
        {"model": "spin-glass", "ensemble": "regular", "c": 3, "y": 2},
        {"model": "spin-glass", "ensemble": "regular", "c": 3, "y": 20},
        {"c": 50, "y": 3.9},
    ],
)
def test_an_unphysical_row_is_not_believed(arguments):
    row = vcpop.one_rsb(**arguments, **ROUGH)
    assert (row.stable, row.physical, row.status) == (True, False, "approximation")


@pytest.mark.long
@pytest.mark.parametrize(
    ("k", "below", "above"), [(3, 3.88, 3.97), (4, 8.22, 8.38), (5, 16.0, 16.2), (5, 15.9, 16.4)]
)
def test_warnings_survive_where_plain_survey_propagation_has_them(k, below, above):
    rows = [
        vcpop.one_rsb(model="ksat", k=k, alpha=alpha, population=4096, tol=0.01)
        for alpha in (below, above)
    ]
    assert [row.phase for row in rows] == ["trivial", "zero-energy"]


@pytest.mark.parametrize(
    ("alpha", "diverge"), [(3.87, False), (4.2, False), (5, True), (8.5, True)]
)
@pytest.mark.long
def test_rs_says_of_its_fields_only_what_it_saw(alpha, diverge):
    row = vcpop.rs(model="ksat", alpha=alpha, **ROUGH)
    said = " ".join(row.warnings)
    assert ("fields diverge" in said) == diverge == ("no solutions exist" in said)


def test_a_guessed_y_cannot_tell_what_is_physical():
    row = vcpop.one_rsb(model="spin-glass", c=1.5, **ROUGH)
    assert (row.y_search, row.physical) == ("typical", None)


@pytest.mark.long
def test_a_gain_of_one_contradicts_nothing():
    row = vcpop.one_rsb(model="spin-glass", c=1)
    assert (row.status, row.stable) == ("exact", None)
    assert_true_labels(vcpop.rs(model="ksat", alpha=3.86, tol=1e-3))


@pytest.mark.long
def test_a_large_cutoff_spoils_a_stable_solution():
    assert [vcpop.one_rsb(50, eps=eps, population=1024).status for eps in (1e-10, 0.3)] == [
        "stable",
        "approximation",
    ]


def test_a_mean_of_seeds_has_the_weakest_label():
    row = vcpop.search(graph=nx.path_graph(3))
    other = replace(row, seed=1, status="approximation", optimal=False)
    (merged,) = merge_seeds([row, other], [])
    assert (row.status, merged.status, merged.optimal) == ("exact", "approximation", False)


@pytest.mark.parametrize(
    ("gain", "complexity", "facts", "labels"),
    [
        (0.9, 0.0, {}, ("stable", True, True)),
        (1.1, 0.0, {"is_proven": True}, ("approximation", False, True)),
        (1.0, 0.0, {"is_proven": True}, ("exact", None, True)),
        (0.9, -0.1, {"is_proven": True}, ("approximation", True, False)),
        (0.9, 0.1, {"slope": Estimate(1, 0.1)}, ("approximation", True, False)),
        (0.9, 0.1, {"slope": Estimate(-0.1, 0.1)}, ("approximation", True, None)),
        (0.9, -0.1, {"root_is_lost": True}, ("approximation", True, None)),
        (0.995, 0.0, {}, ("approximation", None, True)),
        (1.005, 0.0, {"is_proven": True}, ("exact", None, True)),
        (0.9, -0.015, {}, ("stable", True, True)),
        (0.9, 0.1, {"slope": Estimate(0.1, 0.1)}, ("approximation", True, None)),
        (1.03, -0.03, {"is_finished": False}, (None, None, None)),
        (0.9, 0.0, {"is_finished": False}, (None, True, True)),
        (0.9, 0.0, {"flaws": ["loops"]}, ("approximation", True, True)),
    ],
)
def test_the_rules(gain, complexity, facts, labels):
    columns = {
        "bug_gain": gain,
        "bug_gain_err": 0.01,
        "complexity": complexity,
        "complexity_err": 0.01,
        "entropy": 0.1,
        "entropy_err": 0.01,
    }
    assert judge(columns, Facts(**facts))[:3] == labels


@pytest.mark.parametrize(
    ("gain", "facts", "converged", "labels"),
    [
        (0.9, {"sampled": {"bug_gain", "complexity"}}, False, (None, None, None)),
        (1.1, {"sampled": {"bug_gain", "complexity"}}, False, (None, None, None)),
        (1.1, {"sampled": {"entropy"}}, False, ("approximation", False, None)),
        (0.9, {"sampled": {"entropy"}}, False, (None, True, None)),
        (0.985, {"sampled": {"bug_gain"}}, True, ("approximation", None, True)),
        (0.975, {"sampled": {"bug_gain"}}, True, ("stable", True, True)),
        (0.96, BORROWED, True, ("approximation", None, None)),
        (1.06, BORROWED, True, ("approximation", False, None)),
    ],
)
def test_sampled_numbers_give_a_label_only_where_they_hold(gain, facts, converged, labels):
    values = {"bug_gain": gain, "complexity": 0.0, "entropy": 0.1}
    columns = values | {f"{name}_err": 0.01 for name in values}
    assert judge(columns, Facts(**facts), converged=converged)[:3] == labels


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        ({"c": 2}, "exact"),
        ({"c": 3, "ensemble": "regular"}, "approximation"),
        ({"c": 20, "ensemble": "regular"}, "stable"),
    ],
)
def test_transitions_have_the_status_of_their_largest_density(arguments, status):
    row = vcpop.transitions(**arguments, tol=1e-3)
    assert row.status == status == vcpop.one_rsb(**arguments, eps=0, tol=1e-5).status
    assert (status == "approximation") == any("density_largest" in note for note in row.warnings)


def test_only_a_proof_makes_a_marginal_zero_or_one():
    warm = vcpop.exact(graph=nx.path_graph(3), temperature=0.005, marginals=True)
    on_loops = vcpop.rs(graph=nx.gnm_random_graph(150, 450, seed=1), marginals=True, tol=0.1)
    for row in (warm, on_loops):
        assert not row.marginals["covered"].isin([0, 1]).any()
    assert list(vcpop.rs(graph=nx.path_graph(3), marginals=True).marginals["covered"]) == [0, 1, 0]


@pytest.mark.parametrize("arguments", [{"k": 3}, {"model": "spin-glass", "y_search": "grid"}])
def test_a_parameter_of_another_model_is_refused_at_its_default_too(arguments):
    with pytest.raises(vcpop.InputError, match=r"has no k|leave y-search out"):
        vcpop.one_rsb(3, **arguments)


def test_no_solver_sets_a_label():
    for path in (PROJECT / "vcpop" / "models").rglob("*.py"):
        assert not re.search(r'\b(status|stable|physical)(=|"\] =|":)', path.read_text()), path
