import math

import pytest
from scipy.stats import poisson
from support import TINY, assert_agrees

import vcpop
from vcpop.engine.run import never
from vcpop.models.vertex_cover.energetic import levels
from vcpop.models.vertex_cover.energetic.levels import ground_state
from vcpop.models.vertex_cover.theory.leaf_removal import CoverLaw


@pytest.mark.long
@pytest.mark.parametrize(
    ("c", "y", "energy", "entropy", "error"),
    [
        (3, 3.187, 0.466324, 0.062828, 2e-5),
        (4, 3.143, 0.519340, 0.043296, 1.5e-5),
        (5, 3.114, 0.560329, 0.032194, 1.2e-5),
        (6, 3.094, 0.593412, 0.025553, 1e-5),
        (8, 3.073, 0.644162, 0.018372, 1e-5),
        (10, 3.069, 0.681743, 0.014653, 1e-5),
        (15, 3.100, 0.744703, None, None),
        (20, 3.159, 0.784505, 0.007972, 1e-5),
        (50, 3.602, 0.882200, None, None),
    ],
)
def test_reference_values_without_a_cutoff(c, y, energy, entropy, error):
    row = vcpop.one_rsb(c, eps=0)
    assert row.y == pytest.approx(y, abs=0.03 if c == 3 else 0.002)
    assert row.energy == pytest.approx(energy, abs=1e-6)
    assert_agrees(row, "energy_marginal", row.energy, sigmas=4)
    assert row.converged and row.physical and not row.warnings
    if entropy:
        assert_agrees(row, "entropy", entropy, error)


@pytest.mark.parametrize(
    ("c", "eps", "entropy", "error"),
    [
        (4, 1e-10, 0.04381, 3e-5),
        (10, 1e-2, 0.01657, 4e-5),
        (10, 1e-3, 0.01569, 2e-5),
        (10, 1e-5, 0.015150, 1.5e-5),
        (10, 1e-10, 0.014862, 1.2e-5),
        (10, 1e-20, 0.014755, 1e-5),
    ],
)
@pytest.mark.long
def test_reference_entropies_with_a_cutoff(c, eps, entropy, error):
    assert_agrees(vcpop.one_rsb(c, eps=eps), "entropy", entropy, error)


@pytest.mark.long
@pytest.mark.parametrize(
    ("y", "energy", "complexity", "entropy"),
    [
        (2.5, 0.682822, 0.003002, 0.014661),
        (3, 0.681870, 0.000385, 0.014693),
        (3.5, 0.681006, -0.002418, 0.014034),
        (4.5, 0.679774, -0.007287, None),
    ],
)
def test_metastable_levels(y, energy, complexity, entropy):
    row = vcpop.one_rsb(10, eps=0, y=y)
    assert (row.energy, row.complexity) == pytest.approx((energy, complexity), abs=1e-6)
    assert row.physical == (complexity > 0) == (not row.warnings)
    if entropy:
        assert_agrees(row, "entropy", entropy, 1.2e-5)


@pytest.mark.parametrize(
    ("degree", "y", "ratio"),
    [
        (3, 2.3848, 0.45085965),
        (4, 2.4721, 0.41119456),
        (5, 2.5571, 0.37926817),
        (20, 3.3158, 0.19480887),
    ],
)
@pytest.mark.long
def test_published_energies_of_regular_graphs(degree, y, ratio):
    row = vcpop.one_rsb(degree, ensemble="regular", eps=0, population=2048)
    assert row.energy == pytest.approx(1 - ratio, abs=2e-8)
    assert row.y == pytest.approx(y, abs=1e-4)
    assert_agrees(row, "energy_marginal", row.energy, 1e-5)


def test_up_to_e_it_is_rs_and_says_why():
    row = vcpop.one_rsb(2)
    assert (row.entropy, row.energy, row.complexity) == (vcpop.rs(2).entropy, vcpop.rs(2).energy, 0)
    assert row.y is None and "trivial up to c = e" in row.warnings[0]


@pytest.mark.long
@pytest.mark.parametrize("c", [math.e + 1e-9, math.e + 1e-6, 2.7183, 2.74, 2.8])
def test_the_energy_leaves_the_rs_one_smoothly(c):
    law = CoverLaw.poisson(c)
    found = ground_state(law, lambda: None)
    assert -1e-8 < found.energy.mean - law.rs_energy < 1e-6
    assert found.root_is_lost == (c < 2.73)


@pytest.mark.parametrize(
    ("c", "y", "error"), [(2.75, 3.1994, 2e-3), (2.8, 3.19699, 2e-4), (3, 3.186197, 5e-6)]
)
def test_the_bare_command_has_the_sharp_root(c, y, error):
    row = vcpop.one_rsb(c, population=256, warmup=0, sweeps=4)
    assert abs(row.y - y) < error and row.y_err < error and row.y_search == "grid"


@pytest.mark.parametrize(("c", "y"), [(4, 1.2), (10, 2.5), (30, 6)])
def test_both_laws_of_eta_give_one_level(c, y):
    law = CoverLaw.poisson(c)
    axis, fft = (levels._at_given_y(law, y, route, never) for route in (levels.AXIS, levels.FFT))
    for name in ("energy", "complexity", "slope"):
        sharp, rough = getattr(axis, name), getattr(fft, name)
        assert abs(sharp.mean - rough.mean) < 2 * rough.error and sharp.error < rough.error


@pytest.mark.long
def test_the_cutoff_needs_a_larger_population_near_e():
    def size(c, eps):
        return vcpop.one_rsb(c, eps=eps, tol=1e-5, warmup=0, sweeps=1).population

    assert size(3, 1e-10) > 1.3 * size(3, 0)
    assert size(4, 1e-10) == size(4, 0)


@pytest.mark.long
def test_the_population_finds_the_root():
    row = vcpop.one_rsb(10, eps=0, y_search="population")
    assert row.y_search == "population" and 0.003 < row.y_err < 0.05
    assert_agrees(row, "y", 3.069)
    assert_agrees(row, "entropy", 0.014653, 1e-5)


def test_a_root_lost_in_the_noise_is_reported():
    row = vcpop.one_rsb(3, y_search="population", **TINY)
    assert not row.converged and "too small to find its zero" in row.warnings[0]


@pytest.mark.long
def test_a_poisson_table_gives_the_poisson_result():
    table = {k: poisson.pmf(k, 10) for k in range(50)}
    row = vcpop.one_rsb(degrees=table, eps=0)
    assert row.energy == pytest.approx(0.681743, abs=1e-6)
    assert_agrees(row, "entropy", 0.014653, 1e-5)
    assert_agrees(vcpop.rs(degrees={k: poisson.pmf(k, 2) for k in range(30)}), "entropy", 0.086217)


def test_threads_change_no_bit():
    assert vcpop.one_rsb(5, threads=1, **TINY) == vcpop.one_rsb(5, threads=2, **TINY)
