import os
import signal
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from support import PROJECT, json_rows, start, vcpop_cli, wait_for

import vcpop

LONG = ("rs", "--c", "1,4", "--sweeps", 5000, "--threads", 1, "--json")


@pytest.fixture(scope="module")
def unbroken():
    return [vcpop.rs(c, sweeps=5000).to_dict() for c in (1, 4)]


@pytest.mark.long
@pytest.mark.parametrize("out", ["results", "rows.parquet"])
def test_jobs_share_one_output(tmp_path, unbroken, out):
    jobs = [start("rs", "--c", k % 4 / 2, "--out", out, cwd=tmp_path) for k in range(6)]
    errors = [job.communicate()[1] for job in jobs]
    assert [job.returncode for job in jobs] == [0] * 6, errors
    assert sorted(pd.read_parquet(tmp_path / out)["c"]) == [0, 0.5, 1, 1.5]


@pytest.mark.long
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGUSR1", "SIGKILL"])
def test_a_stopped_job_continues_to_the_same_bits(tmp_path, unbroken, name):
    folder, number = tmp_path / "results", getattr(signal, name)
    job = start(*LONG, "--checkpoint-every", 0.01, cwd=tmp_path)
    wait_for(lambda: list(folder.glob(".rs_c4*.checkpoint")))
    job.send_signal(number)
    _, err = job.communicate()
    if name != "SIGKILL":
        assert job.returncode == 128 + number and "same command again" in err
    assert list(pd.read_parquet(folder)["c"]) == [1]
    done = vcpop_cli(*LONG, cwd=tmp_path)
    assert "continuing from its checkpoint" in done.stderr
    assert json_rows(done) == unbroken
    assert not list(folder.glob("*checkpoint*"))


@pytest.mark.long
def test_a_full_disk_still_shows_the_row(tmp_path, unbroken):
    import resource

    vcpop_cli("rs", "--c", 1, cwd=tmp_path)

    def tiny_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))

    arguments = ("rs", "--c", 2, "--checkpoint-every", 1e-6)
    done = vcpop_cli(*arguments, cwd=tmp_path, status=1, preexec_fn=tiny_files)
    assert "not saved" in done.stderr and "no checkpoint" in done.stderr and "0.086" in done.stdout
    assert list(pd.read_parquet(tmp_path / "results")["c"]) == [1]


@pytest.mark.long
def test_the_shell_loop(tmp_path, unbroken):
    env = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    loop = ["bash", PROJECT / "scripts" / "loop.sh", "out", "1", "2"]
    subprocess.run(loop, cwd=tmp_path, env=env, check=True, capture_output=True)
    assert sorted(pd.read_parquet(tmp_path / "out")["c"]) == [1, 2]
