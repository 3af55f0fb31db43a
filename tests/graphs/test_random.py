from collections import Counter

import numpy as np
import pytest

from vcpop.graphs.degrees import DegreeLaw
from vcpop.graphs.random import draw_graph


def test_all_graphs_of_a_size_are_equally_likely():
    rng, law = np.random.default_rng(0), DegreeLaw.poisson(1.0)
    counts = Counter(draw_graph(law, 4, rng).content_hash for _ in range(3000))
    assert len(counts) == 15
    assert 150 < min(counts.values()) < max(counts.values()) < 250


@pytest.mark.parametrize(("degree", "n"), [(0, 3), (3, 50), (9, 10), (20, 200), (4, 50_000)])
def test_regular_graphs_are_simple_and_regular(degree, n):
    graph = draw_graph(DegreeLaw.from_table(((degree, 1.0),)), n, np.random.default_rng(0))
    assert set(np.bincount(graph.edges.ravel(), minlength=n)) == {degree}
    assert graph.looped.size == 0
