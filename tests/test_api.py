import json
import math
import subprocess
import sys

import pytest
from support import PROJECT, TINY

import vcpop
from vcpop import machine
from vcpop.options import OPTIONS
from vcpop.result import COLUMNS


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "give one of"),
        ({"c": -1}, "between 0 and 100"),
        ({"c": math.nan}, "a number"),
        ({"c": "3"}, "a number"),
        ({"c": 101}, "between"),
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
        ({"c": 3, "marginals": True}, "need a graph"),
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


def test_the_docs_name_every_column_and_option():
    results, commands = (
        (PROJECT / "docs" / f"{page}.md").read_text() for page in ("results", "commands")
    )
    for column in COLUMNS:
        if not column.name.endswith("_err"):
            assert f"`{column.name}`" in results and column.metadata["meaning"] in results
    assert all(f"`--{option.flag}" in commands for option in OPTIONS.values())


@pytest.mark.parametrize(
    ("line", "files", "slurm", "cores"),
    [
        ("0::/job/step", {"job/cpu.max": "300000 100000", "job/step/cpu.max": "max 100000"}, "", 3),
        (
            "4:cpu,cpuacct:/",
            {"cpu,cpuacct/cpu.cfs_quota_us": "50000", "cpu,cpuacct/cpu.cfs_period_us": "100000"},
            "",
            1,
        ),
        ("0::/", {}, "5", 5),
        ("0::/", {}, "junk", 8),
    ],
)
def test_a_job_uses_the_cores_that_it_was_given(tmp_path, monkeypatch, line, files, slurm, cores):
    for name, text in {"own": line, **files}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(machine, "CGROUP_ROOT", tmp_path)
    monkeypatch.setattr(machine, "OWN_CGROUPS", tmp_path / "own")
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(8), raising=False)
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", slurm)
    assert machine.allotted_cores() == cores
