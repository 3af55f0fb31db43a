import json
from dataclasses import replace

import pytest

import vcpop
from vcpop.results.plot import most_varied, plot


def rows_along(name, values):
    row = replace(vcpop.rs(1), method="1rsb", y=3.0, complexity=0.0)
    return [replace(row, **{name: v}, parameters=json.dumps({name: v})) for v in values]


@pytest.mark.parametrize(
    ("name", "values", "words"),
    [
        ("c", [1, 2, 4], ["mean degree", "c = e", "energy per vertex"]),
        ("eps", [0, 1e-10, 1e-2], ["cutoff", "no cutoff"]),
        ("y", [2, 3], ["complexity", "energy per vertex"]),
        ("temperature", [0.1, 0.2], ["temperature"]),
    ],
)
def test_the_plot_follows_what_varies(tmp_path, name, values, words):
    rows = rows_along(name, values)
    rows[-1] = replace(rows[-1], converged=False)
    assert most_varied(rows) == name
    plot(rows, tmp_path / "figure.svg")
    drawn = (tmp_path / "figure.svg").read_text()
    assert all(word in drawn for word in [*words, "not converged"])
