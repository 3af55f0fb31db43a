import math

import pytest

from vcpop.engine.refinement import remaining_error
from vcpop.engine.roots import first_root, ys_toward_root


@pytest.mark.parametrize("steepness", [0.01, 1, 5, 15, 40, 90, 400])
@pytest.mark.parametrize("root", [1.6, 3.3, 7.0])
@pytest.mark.parametrize("is_straight", [False, True])
def test_a_bent_complexity_gives_its_true_root(steepness, root, is_straight):
    def complexity(y):
        return -math.expm1(min(steepness * (y - root), 700))

    found = first_root(complexity, ys_toward_root(3.2, complexity(3.2)), 1e-8, is_straight)
    assert found.at == pytest.approx(root, abs=1e-6)


def test_no_root_is_none():
    assert first_root(lambda y: 1.0, ys_toward_root(3.2, 1.0), 1e-8) is None


@pytest.mark.parametrize("ratio", [0.1, 0.5, 0.8])
def test_the_remaining_error_covers_a_geometric_approach(ratio):
    values = [ratio**step for step in range(4)]
    assert values[-1] <= remaining_error(values) * (1 + 1e-12) < 10 * values[-1]
