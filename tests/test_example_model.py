"""A model from outside the package gets everything with no edit to it."""

import math
import subprocess
import sys

import example_model
import pytest
from scipy.special import lambertw
from support import assert_agrees, resumed, vcpop_cli

import vcpop
from vcpop import models
from vcpop.engine.model import MODELS
from vcpop.storage.checkpoint import Checkpoint


@pytest.fixture(autouse=True)
def matching():
    before = dict(models.PARAMETERS)
    methods = dict(models.METHODS)
    models.register(example_model.Matching())
    yield
    del MODELS["matching"]
    models.PARAMETERS.clear()
    models.PARAMETERS.update(before)
    models.METHODS.update(methods)


def row_of(**arguments):
    return next(vcpop.sweep("rs", model="matching", progress=False, **arguments).itertuples())


def test_the_known_size_and_number_of_maximum_matchings():
    w = lambertw(1).real
    assert_agrees(row_of(c=1, fugacity=1e8), "energy", 2 * w + w * w - 1)
    perfect = row_of(c=3, ensemble="regular", fugacity=1e12)
    assert_agrees(perfect, "entropy", math.log(4 / 3) / 2, 1e-5)
    assert perfect.status == "exact" and perfect.converged


def test_it_offers_only_its_own_methods():
    with pytest.raises(vcpop.InputError, match="has no 1rsb; it has rs only"):
        vcpop.one_rsb(2, model="matching")


def test_a_checkpoint_gives_the_same_bits(tmp_path):
    point = models.make_point("rs", model="matching", c=2)
    checkpoint = Checkpoint(tmp_path / "state", point)
    assert resumed(checkpoint, 3) is None
    assert resumed(checkpoint, 10**6) == vcpop.rs(2, model="matching")


def test_sweep_collect_and_plot_know_its_parameter(tmp_path):
    out = tmp_path / "results"
    grid = {"c": [1, 2, 3], "fugacity": [3, 4], "tol": 1e-2, "population": 256}
    vcpop.sweep("rs", model="matching", out=out, progress=False, **grid)
    assert len(list(out.glob("rs_matching_c?_fugacity3_*.parquet"))) == 3
    legend = [text.get_text() for text in vcpop.plot(out).legends[0].get_texts()]
    assert legend == ["matching, RS, $z$ = 3", "matching, RS, $z$ = 4"]
    assert vcpop.plot(out, x="fugacity").axes[-1].get_xlabel() == "fugacity"
    # The command has never heard of the model.
    heading, *lines = vcpop_cli("collect", out, cwd=tmp_path).stdout.splitlines()
    place = heading.split().index("fugacity")
    assert [line.split()[place] for line in lines] == ["3", "4"] * 3


@pytest.mark.long
def test_its_own_command_line(tmp_path):
    arguments = ["rs", "--model", "matching", "--c", "1", "--fugacity", "2"]
    shown = subprocess.check_output(
        [sys.executable, example_model.__file__, *arguments], cwd=tmp_path
    )
    assert b"fugacity" in shown and b"exact" in shown
