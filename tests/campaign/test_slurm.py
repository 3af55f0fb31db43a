"""Against the throwaway Slurm that .ci/with-slurm starts; never against a user's cluster."""

import os
import shlex
import subprocess
import time

import pandas as pd
import pytest
from support import COMMAND, PROJECT, vcpop_cli, wait_for

pytestmark = pytest.mark.skipif(
    not os.environ.get("VCPOP_TEST_SLURM"), reason="run it under .ci/with-slurm"
)


def drain():
    wait_for(lambda: not subprocess.check_output(["squeue", "-h"]), seconds=400, pause=1)


def submit(tmp_path, points, minutes=10):
    slurm = f'[slurm]\npartition = "test"\ntime = {minutes}\nmemory = "1G"\ncores = 1\n'
    (tmp_path / "c.toml").write_text(f"{points}\n{slurm}")
    return vcpop_cli("run", "c.toml", "--slurm", cwd=tmp_path).stdout


def test_only_missing_points_are_submitted(tmp_path):
    vcpop_cli("rs", "--c", 1, cwd=tmp_path)
    assert "1 done, 2 left" in submit(tmp_path, 'method = "rs"\nc = [1, 2, 3]')
    drain()
    assert sorted(pd.read_parquet(tmp_path / "results")["c"]) == [1, 2, 3]
    assert "submitted" not in submit(tmp_path, 'method = "rs"\nc = [1, 2, 3]')


def test_a_job_requeues_from_its_checkpoint_at_the_time_limit(tmp_path):
    """The point runs for 70 s on any machine, and the job may run for 60."""
    submit(tmp_path, 'method = "1rsb"\nc = 10\nsweeps = 200000\nmax-time = 70', minutes=1)
    drain()
    logs = "".join(log.read_text() for log in (tmp_path / "results" / "_slurm").glob("*.err"))
    assert "continuing from its checkpoint" in logs
    (entropy,) = pd.read_parquet(tmp_path / "results")["entropy"]
    assert entropy == pytest.approx(0.014862, abs=4e-5)
    # The point ended at its own max-time, so a larger one can go on from here.
    assert len(list((tmp_path / "results").glob(".*checkpoint"))) == 1


def test_a_refusal_is_reported(tmp_path):
    (tmp_path / "c.toml").write_text('method = "rs"\nc = 1\n[slurm]\npartition = "none"')
    assert "partition" in vcpop_cli("run", "c.toml", "--slurm", cwd=tmp_path, status=1).stderr


def test_a_point_too_large_for_a_task_is_not_submitted(tmp_path):
    point = 'method = "rs"\nc = 2\nsweeps = 2000000'
    (tmp_path / "c.toml").write_text(f'{point}\n[slurm]\nmemory = "1G"')
    assert "1.07 GB" in vcpop_cli("run", "c.toml", "--slurm", cwd=tmp_path, status=2).stderr
    assert not list(tmp_path.rglob("*.pkl"))


def test_the_sbatch_script(tmp_path):
    (tmp_path / "c.toml").write_text('method = "rs"\nc = "0.2:2:0.2"')
    script = PROJECT / "scripts" / "array.sbatch"
    subprocess.run(["sbatch", "--wait", script, "c.toml"], cwd=tmp_path, check=True)
    assert len(pd.read_parquet(tmp_path / "results")) == 10


@pytest.mark.parametrize("name", ["TERM", "USR1"])
def test_a_task_writes_its_checkpoint_on_a_signal(tmp_path, name):
    vcpop_cli("rs", "--c", 1, cwd=tmp_path)
    job = submit(tmp_path, 'method = "rs"\nc = 2\nsweeps = 200000').split()[3].rstrip(";")
    logs = tmp_path / "results" / "_slurm"
    wait_for(lambda: any("Loading pickle" in log.read_text() for log in logs.glob("*.out")))
    time.sleep(8)
    subprocess.run(["scancel", f"--signal={name}", job], check=True)
    drain()
    assert list((tmp_path / "results").glob(".rs_c2*.checkpoint"))


def test_a_job_that_submits_passes_on_none_of_its_own_settings(tmp_path):
    """With the 100 MB of the outer job, the point would be refused."""
    (tmp_path / "c.toml").write_text('method = "rs"\nc = [1, 2]\n[slurm]\nmemory = "1G"')
    command = shlex.join([*COMMAND, "run", "c.toml", "--slurm"])
    outer = ["sbatch", "--wait", "--ntasks=2", "--mem-per-cpu=100", "--wrap", command]
    subprocess.run(outer, cwd=tmp_path, check=True)
    drain()
    assert sorted(pd.read_parquet(tmp_path / "results")["c"]) == [1, 2]
