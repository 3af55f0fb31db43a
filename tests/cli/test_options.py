"""No option of any command is dropped in silence. The cases come from the declarations."""

import contextlib
import logging

import click
import pytest

from vcpop.campaign.grid import expand
from vcpop.cli import cli
from vcpop.errors import InputError
from vcpop.models import METHODS, PARAMETERS

# For each parameter, a value that is not its default. Files are made by the fixture.
OTHER = {
    **dict.fromkeys(("complement", "weighted", "count", "gardner"), True),
    **dict.fromkeys(("marginals", "histograms", "cover", "independent_set"), True),
    **{"model": "spin-glass", "ensemble": "regular", "solver": "grid", "y_search": "population"},
    **{"c": 4, "k": 4, "alpha": 3, "gamma": 2.7, "min_degree": 3, "max_degree": 30, "p": 0.2},
    **{"eps": 1e-5, "temperature": 0.5, "density": 0.05, "y": 1.5, "tol": 0.01, "max_time": 9},
    **{"n": 12, "graphs": 3, "seed": 5, "draw": 2, "sizes": 2, "effort": 0.5, "radius": 1.5},
    **{"population": 512, "samples": 48, "warmup": 7, "sweeps": 9},
    **{"graph": "other.txt", "degrees": "other.csv", "weights": "weights.csv"},
    **{"format": "adjlist", "columns": "2,1", "skip": 1, "separator": "bar"},
    **{"threshold": 0.5, "rounding": 0.1, "weights_columns": "2,1"},
    **{"rewire": "degrees", "random_weights": "1:9", "backbone": True},
    **{"given_cover": "other.sol", "given_set": "other.sol"},
    **{"encoding": "cp1252", "solution_format": "names", "m": 0.5},
}
BASES = [
    {"c": 3},
    {"c": 3, "n": 10},
    {"c": 3, "ensemble": "regular"},
    {"c": 3, "density": 0.1},
    {"n": 10, "p": 0.3},
    {"degrees": "law.csv"},
    {"graph": "graph.txt"},
    {"graph": "graph.txt", "rewire": "degrees"},
    {"graph": "graph.txt", "given_cover": "one.sol"},
    {"ensemble": "power-law", "gamma": 2.5, "min_degree": 2, "max_degree": 20},
    {"model": "ksat", "alpha": 4},
]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    texts = {
        "graph.txt": "1 2\n2 3\n",
        "one.sol": "2\n",
        "other.sol": "1\n3\n",
        "other.txt": "1 2\n2 3\n3 1\n",
        "law.csv": "degree,weight\n1,2\n4,3\n",
        "other.csv": "degree,weight\n2,1\n5,1\n",
        "weights.csv": "vertex,weight\n1,5\n2,6\n3,7\n",
    }
    for name, text in texts.items():
        (tmp_path / name).write_text(text)
    monkeypatch.chdir(tmp_path)


def warnings_of(caplog):
    said = [each.message for each in caplog.records if each.levelno >= logging.WARNING]
    caplog.clear()
    return said


@pytest.mark.parametrize("name", cli.commands)
def test_an_option_that_is_given_twice_adds_up_or_says_so(name, caplog):
    for option in cli.commands[name].params:
        if isinstance(option, click.Option) and not option.is_flag:
            flag = option.opts[0]
            cli.resolve_command(click.Context(cli), [name, flag, "1", flag, "2"])
            expected = [] if option.multiple else [f"{flag} is repeated; only '2' counts"]
            assert warnings_of(caplog) == expected


def what_is_computed(method, given):
    """None if it is refused."""
    with contextlib.suppress(InputError):
        points = expand(method, given)
        return [(point.parameters, point.outputs, point.max_time) for point in points]
    return None


@pytest.mark.parametrize("method", METHODS)
def test_an_option_counts_or_is_refused_or_is_named(method, caplog):
    ignored, names = [], [name for name in PARAMETERS if METHODS[method].knows(name)]
    for base in (base for base in BASES if set(base) <= set(names)):
        if not (usual := what_is_computed(method, base)):
            continue
        for name in set(names) - set(base):
            caplog.clear()
            is_same = what_is_computed(method, base | {name: OTHER[name]}) == usual
            if is_same and not warnings_of(caplog):
                ignored.append((base, name))
    assert not ignored


@pytest.mark.parametrize(
    "given",
    [
        {"c": 3, "density": 0.1, "temperature": 0},
        {"degrees": "law.csv", "ensemble": "poisson"},
        {"graph": "graph.txt", "ensemble": "poisson"},
    ],
)
def test_a_default_that_cannot_apply_is_named(given, caplog):
    assert len(expand("rs", given)) == 1 and list(given)[-1] in warnings_of(caplog)[0]


def test_every_file_gets_its_rows():
    assert len(expand("rs", {"degrees": ["law.csv", "other.csv"], "seed": [0, 1]})) == 4
    assert len(expand("exact", {"graph": ["graph.txt", "other.txt"]})) == 2
