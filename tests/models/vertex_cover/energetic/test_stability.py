import math

import cross_check
import pytest
from support import TINY, assert_agrees

import vcpop
from vcpop.models.vertex_cover.energetic.fft import solve_eta_law
from vcpop.models.vertex_cover.energetic.gains import GAINS, gains
from vcpop.models.vertex_cover.theory.leaf_removal import CoverLaw

BRIEF = {"population": 256, "warmup": 0, "sweeps": 4}


@pytest.mark.parametrize(
    ("ensemble", "c", "y", "bug", "survey"),
    [
        ("poisson", 3, None, 1.0011, 1.0011),
        ("poisson", 6, None, 1.0120, 1.0127),
        ("poisson", 10, 2.5, 1.1105, 0.9300),
        ("poisson", 10, 3.5, 0.9662, 1.0814),
        ("poisson", 30, None, 1.0065, 0.9577),
        ("poisson", 100, None, 0.8452, 0.6421),
        ("regular", 3, None, 1.0383, 1.0673),
        ("regular", 19, None, 1.0009, 0.9144),
        ("regular", 20, None, 0.9957, 0.9019),
    ],
)
def test_reference_gains(ensemble, c, y, bug, survey):
    row = vcpop.one_rsb(c, ensemble=ensemble, y=y, **BRIEF)
    assert (row.bug_gain, row.survey_gain) == pytest.approx((bug, survey), abs=2e-4)
    assert row.stable == (max(bug, survey) < 1)
    says_so = any("another" in warning for warning in row.warnings)
    assert says_so == (ensemble == "regular" and survey > 1)


@pytest.mark.parametrize(("c", "y"), [(4, 6), (10, 2.5), (100, 4.2)])
@pytest.mark.long
def test_the_errors_of_the_gains_cover_a_much_finer_grid(c, y):
    row, law = vcpop.one_rsb(c, y=y, **BRIEF), CoverLaw.poisson(c)
    for name, fine in zip(GAINS, gains(law, solve_eta_law(law, y, 512, lambda: None)), strict=True):
        assert 0 < abs(getattr(row, name) - fine) < getattr(row, f"{name}_err") < 1e-3


@pytest.mark.long
def test_the_errors_of_the_gains_allow_for_that_of_y():
    row, law = vcpop.one_rsb(10, y_search="population", tol=1e-3), CoverLaw.poisson(10)
    beside = gains(law, solve_eta_law(law, row.y + row.y_err, 256, lambda: None))
    assert 1e-4 < abs(beside[0] - row.bug_gain) < row.bug_gain_err


def test_the_gains_of_a_nearly_regular_table_are_those_of_the_closed_form():
    row = vcpop.one_rsb(degrees={20: 1, 21: 1e-9}, **BRIEF)
    assert (row.bug_gain, row.survey_gain) == pytest.approx((0.9957, 0.9019), abs=5e-4)


@pytest.mark.parametrize(("c", "eps", "status"), [(2, 0, "exact"), (2, 0.1, "approximation")])
def test_rs_is_exact_unless_a_cutoff_spoils_it(c, eps, status):
    row = vcpop.rs(c, eps=eps, **TINY)
    assert row.rs_gain * math.exp(row.rs_gain) == pytest.approx(c)
    assert row.stable and row.status == status


@pytest.mark.parametrize(("degree", "critical"), [(3, 0.29965), (4, 0.34536), (10, 0.33829)])
@pytest.mark.long
def test_kesten_stigum_temperatures(degree, critical):
    for table in (((degree, 1.0),), ((degree, 1.0), (degree + 1, 1e-9))):
        below, above = (
            vcpop.rs(degrees=table, temperature=critical + d).rs_gain for d in (-0.01, 0.002)
        )
        assert below > 1 > above > 0.99


def test_the_thermal_gain_tends_to_that_of_leaf_removal():
    assert vcpop.rs(1.5, temperature=0.01).rs_gain == pytest.approx(vcpop.rs(1.5).rs_gain, abs=5e-4)


@pytest.mark.long
@pytest.mark.parametrize(("c", "temperature", "energy"), [(3, 0.25, 0.5705), (4, 0.28, 0.6146)])
def test_the_messages_of_a_regular_graph_may_differ(c, temperature, energy):
    row = vcpop.rs(c, ensemble="regular", temperature=temperature, tol=4e-4)
    assert_agrees(row, "energy", energy, 1e-4)
    assert not row.rs_holds and row.rs_gain > 1


def test_the_rising_branch_is_not_physical():
    for where in ({"population": 1024, "sweeps": 32}, {"n": 300}):
        row = vcpop.one_rsb(10, y=1, eps=0, **where)
        assert row.complexity > 0 and row.physical is False
        assert any("still rises" in warning for warning in row.warnings)


def test_fields_that_miss_the_energy_put_the_entropy_in_doubt():
    row = vcpop.one_rsb(10, y=2, eps=0)
    assert not row.converged and "in doubt" in row.warnings[0]
    assert (row.physical, row.do_not_quote) == (None, "entropy")


@pytest.mark.parametrize("table", [{2: 0.8, 10: 0.2}, {k: k**-3 for k in range(2, 101)}])
def test_rs_holds_for_a_stable_law_without_leaves(table):
    rs, rsb = vcpop.rs(degrees=table), vcpop.one_rsb(degrees=table)
    assert rs.rs_holds and rs.status == "stable" and not rs.warnings
    assert rsb.converged and (rsb.energy, rsb.entropy) == (rs.energy, rs.entropy)
    assert_agrees(rs, "energy_marginal", rs.energy, sigmas=4)


def test_a_run_stopped_in_its_warm_up_makes_no_claims():
    row = vcpop.one_rsb(4, temperature=0.1, max_time=1e-3)
    assert (row.physical, row.status, row.converged) == (None, None, False)


@pytest.mark.long
def test_a_drawn_graph_is_not_blamed_for_its_loops():
    assert "short loops" not in " ".join(vcpop.rs(6, n=2000, sweeps=4).warnings)
    assert "n is small" in " ".join(vcpop.rs(6, n=30, sweeps=4).warnings)


@pytest.mark.parametrize(
    "name",
    [
        "regular 3 temperature=1 against the uniform solution",
        pytest.param(
            "Poisson 1 method=rs temperature=0.5 against the free energy", marks=pytest.mark.long
        ),
        "degrees 2, 10 method=1rsb n=10000 eps=0 against a graph",
    ],
)
def test_two_routes_agree(name):
    for each in cross_check.checks()[name]():
        assert each.agrees and not each._replace(first=(each.first[0] + 0.5, 0.0)).passes


@pytest.mark.parametrize("degree", [10, 12, 16])
def test_the_grid_settles_on_a_law_that_is_nearly_one_point(degree):
    regular = vcpop.one_rsb(degree, ensemble="regular", **BRIEF)
    table = vcpop.one_rsb(degrees={degree: 1, degree + 1: 1e-9}, **BRIEF)
    # Where the uniform solution is unstable, the table finds the other one, just above it.
    assert -1e-9 < table.energy - regular.energy < (4e-6 if regular.survey_gain > 1 else 1e-9)
    assert table.bug_gain == pytest.approx(regular.bug_gain, abs=5e-3)
