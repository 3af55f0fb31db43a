"""Where 1RSB ends: the threshold, and the Gardner energy and temperature."""

import pytest
from support import assert_agrees

import vcpop

LONG = pytest.mark.long
REGULAR = {"ensemble": "regular"}


@pytest.mark.parametrize(
    ("degree", "threshold", "gardner"),
    [
        (3, 0.5505103, None),
        (20, 0.8122699, 0.8053380),
        pytest.param(100, 0.9382263, 0.9357492, marks=LONG),
    ],
)
def test_the_energies_meet_independent_values(degree, threshold, gardner):
    row = vcpop.transitions(degree, **REGULAR)
    assert row.energy_threshold == pytest.approx(threshold, abs=1e-7)
    assert row.energy_gardner == (gardner and pytest.approx(gardner, abs=1e-7))
    assert row.t_gardner is None


@pytest.mark.long
def test_the_energies_of_a_poisson_law_meet_a_scan_in_y():
    row = vcpop.transitions(40)
    ys = [1.5 + 0.05 * k for k in range(42)]
    scan = [vcpop.one_rsb(40, y=y, eps=0, tol=1e-3, solver="grid") for y in ys]
    assert 0 <= row.energy_threshold - max(level.energy for level in scan) < 2e-6
    stable = max(level.energy for level in scan if level.stable and level.y > 3)
    unstable = min(level.energy for level in scan if level.stable is False and level.physical)
    assert stable < row.energy_gardner < unstable


@pytest.mark.long
@pytest.mark.parametrize(("degree", "temperature"), [(16, 0.15697), (22, 0.09212)])
def test_the_gardner_temperature_parts_stable_from_unstable(degree, temperature):
    row = vcpop.transitions(degree, **REGULAR, gardner=True)
    assert row.converged and row.t_gardner == pytest.approx(temperature, abs=1e-5)
    warmer, colder = (
        vcpop.one_rsb(degree, **REGULAR, temperature=temperature + step) for step in (1e-3, -1e-3)
    )
    assert (warmer.stable, colder.stable) == (True, False)
    assert warmer.independence_ratio < row.density_gardner < colder.independence_ratio


@pytest.mark.long
def test_a_sampled_gardner_temperature():
    assert_agrees(vcpop.transitions(35, gardner=True), "t_gardner", 0.128, 0.002)


@pytest.mark.long
@pytest.mark.parametrize(
    ("arguments", "reason"),
    [({"c": 10}, "cannot tell"), ({"c": 30, **REGULAR}, "no gain is surely above 1")],
)
def test_a_row_says_why_it_has_no_gardner_temperature(arguments, reason):
    row = vcpop.transitions(**arguments, gardner=True)
    assert row.t_gardner is None and any(reason in note for note in row.warnings)
