"""What the second step changes, and its levels at a given y and m."""

import pytest
from support import assert_agrees

import vcpop
from vcpop.tables.comparison import REST_IS_CUTOFF, side_by_side
from vcpop.tables.table import Layout

REGULAR = {"ensemble": "regular"}


@pytest.fixture(scope="module")
def two_steps():
    return vcpop.two_rsb(10, **REGULAR)


def test_the_steps_are_against_1rsb_without_a_cutoff(two_steps):
    one = vcpop.one_rsb(10, **REGULAR, eps=0, tol=1e-7)
    assert_agrees(two_steps, "entropy_step", two_steps.entropy - one.entropy, one.entropy_err)
    assert_agrees(two_steps, "energy_step", two_steps.energy - one.energy, 1e-9)
    assert two_steps.energy_step > 10 * two_steps.energy_step_err


def test_there_is_no_step_where_1rsb_is_stable():
    row = vcpop.two_rsb(20, **REGULAR)
    assert (row.energy_step, row.entropy_step) == (0, 0)


def test_a_table_beside_a_cutoff_says_what_the_rest_is(two_steps):
    for eps, is_said in ((1e-10, True), (0, False)):
        one = vcpop.one_rsb(10, **REGULAR, eps=eps, tol=1e-5)
        columns, (notes,) = side_by_side([one, two_steps], Layout())
        assert any(heading.startswith("entropy_step") for heading in columns)
        assert (REST_IS_CUTOFF in [note.text for note in notes]) == is_said


def test_both_complexities_vanish_at_the_root(two_steps):
    level = vcpop.two_rsb(10, **REGULAR, y=two_steps.y, m=two_steps.parisi_m)
    assert [level.complexity, level.group_complexity] == pytest.approx([0, 0], abs=1e-7)
    assert [level.energy, level.potential] == pytest.approx([two_steps.energy] * 2, abs=1e-7)
    aside = vcpop.two_rsb(10, **REGULAR, y=two_steps.y, m=two_steps.parisi_m + 0.02)
    assert aside.potential < level.potential and aside.group_complexity < 0


@pytest.mark.long
def test_m_equal_to_one_gives_1rsb():
    level, one = vcpop.two_rsb(10, y=3.12, m=1), vcpop.one_rsb(10, y=3.12, eps=0, tol=1e-6)
    assert_agrees(level, "energy", one.energy, 1e-6)
    total = level.complexity + level.group_complexity
    assert total == pytest.approx(one.complexity, abs=4 * level.complexity_err + 5e-6)


@pytest.mark.parametrize("given", [{"y": 3.0}, {"m": 0.5}, {"y": 3.0, "m": 1.5}])
def test_y_and_m_come_together_and_in_range(given):
    with pytest.raises(vcpop.InputError, match=r"\bm\b"):
        vcpop.two_rsb(10, **REGULAR, **given)
