import doctest
import inspect
import json
import math
import subprocess
import sys

import numpy as np
import pytest
from support import TINY

import vcpop
from vcpop.models import METHODS, PARAMETERS


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "give one of"),
        ({"c": -1}, "between 0 and 10000"),
        ({"c": math.nan}, "a number"),
        ({"c": "3"}, "a number"),
        ({"c": 10001}, "between"),
        ({"c": 3, "eps": 1}, "below 1"),
        ({"c": 3, "tol": 0}, "tol"),
        ({"c": 3, "seed": -1}, "seed"),
        ({"c": 3, "threads": 0}, "threads"),
        ({"c": 3, "y": 0}, "y must"),
        ({"c": 3, "temperature": 1e-9}, "temperature"),
        ({"c": 3, "y": 5, "temperature": 1}, "exceed"),
        ({"c": 3.5, "ensemble": "regular"}, "whole"),
        ({"c": 3, "ensemble": "regulr"}, "did you mean 'regular'"),
        ({"c": 3, "ensemble": "regular", "n": 7}, "even"),
        ({"c": 9, "n": 5}, "simple graph"),
        ({"c": 3, "graph": [(0, 1)]}, "not c and graph"),
        ({"graph": [(0, 1)], "histograms": True}, "ensemble"),
        ({"c": 3, "population": 2**30, "samples": 4096}, "memory"),
        ({"graph": "absent"}, "cannot read"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(vcpop.InputError, match=message):
        vcpop.one_rsb(**arguments)


@pytest.mark.parametrize(
    ("function", "arguments"),
    [
        (vcpop.rs, {"degrees": {1: 1, 3: 2}, "seed": 5, **TINY}),
        (vcpop.one_rsb, {"c": 4, "y": 2, "ensemble": "regular", **TINY}),
        (vcpop.rs, {"c": 2, "n": 100, "temperature": 0.5}),
        (vcpop.exact, {"c": 3, "n": 20, "graphs": 5}),
        (vcpop.search, {"c": 3, "n": 20}),
        (vcpop.two_rsb, {"c": 30, "ensemble": "regular"}),
        (vcpop.transitions, {"c": 3, "ensemble": "regular"}),
    ],
)
def test_a_row_says_how_to_make_it_again(function, arguments, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    row = function(**arguments)
    assert function(**json.loads(row.parameters)) == row
    assert not list(tmp_path.iterdir())


def test_help_loads_nothing_heavy():
    program = "import sys, vcpop.cli; print({'numpy', 'numba', 'pyarrow'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "set()\n"


FUNCTIONS = {
    "rs": vcpop.rs,
    "1rsb": vcpop.one_rsb,
    "2rsb": vcpop.two_rsb,
    "transitions": vcpop.transitions,
    "exact": vcpop.exact,
    "search": vcpop.search,
}


@pytest.mark.parametrize("method", FUNCTIONS)
def test_a_signature_has_the_declared_parameters(method):
    offered = set(inspect.signature(FUNCTIONS[method]).parameters)
    assert offered == {"threads", "seed", *filter(METHODS[method].knows, PARAMETERS)}
    assert all(f"\n{name}\n" in FUNCTIONS[method].__doc__ for name in offered)


@pytest.mark.parametrize("name", [n for n in vcpop.__all__ if n[0] != "_" and "Error" not in n])
@pytest.mark.long
def test_the_examples_of_the_docstrings(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = getattr(vcpop, name).__doc__
    test = doctest.DocTestParser().get_doctest(text, {"vcpop": vcpop}, name, None, 0)
    outcome = doctest.DocTestRunner().run(test)
    assert outcome.attempted and not outcome.failed


@pytest.mark.long
def test_a_sweep_saves_and_resumes(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    frame = vcpop.sweep("rs", c=np.array([2.0, 1.0]), eps="0,1e-10")
    assert list(frame["entropy"]) == [
        vcpop.rs(c, eps=e).entropy for c in (2, 1) for e in (0, 1e-10)
    ]
    assert "4 of 4 points" in capsys.readouterr().err and not list(tmp_path.iterdir())
    saved = vcpop.sweep("rs", c=range(1, 3), out="rows")
    monkeypatch.setattr("vcpop.campaign.runner.solve", None)
    assert vcpop.sweep("rs", c=[1, 2], out="rows").equals(saved)
    with pytest.warns(UserWarning, match="rs c=3"):
        assert len(vcpop.sweep("rs", c=[1, 3], out="rows")) == 1


@pytest.mark.parametrize(
    ("method", "arguments", "message"),
    [("1rsv", {"c": 1}, "'1rsb'"), ("rs", {"c": 1, "y": 2}, "no 'y'"), ("rs", {"c": []}, "empty")],
)
def test_a_bad_sweep_is_named(method, arguments, message):
    with pytest.raises(vcpop.InputError, match=message):
        vcpop.sweep(method, **arguments)
