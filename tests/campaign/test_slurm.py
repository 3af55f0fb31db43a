"""Against the throwaway Slurm that .ci/with-slurm starts; never against a user's cluster."""

import os
import subprocess

import pandas as pd
import pytest
from support import PROJECT, json_rows, vcpop_cli, wait_for

pytestmark = pytest.mark.skipif(
    not os.environ.get("VCPOP_TEST_SLURM"), reason="run it under .ci/with-slurm"
)


def drain():
    wait_for(lambda: not subprocess.check_output(["squeue", "-h"]), seconds=600)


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
    """Slurm warns a one-minute job within 50 s, and this point takes longer."""
    submit(tmp_path, 'method = "1rsb"\nc = 10\nsweeps = 25000', minutes=1)

    def hurried():
        # A requeued job would wait two minutes.
        for job in subprocess.check_output(
            ["squeue", "-h", "-t", "PD", "-o", "%i"], text=True
        ).split():
            subprocess.run(["scontrol", "update", f"JobId={job}", "StartTime=now"], check=False)
        return list((tmp_path / "results").glob("*.parquet"))

    wait_for(hurried, seconds=900)
    drain()
    logs = "".join(log.read_text() for log in (tmp_path / "results" / "_slurm").glob("*.err"))
    assert "continuing from its checkpoint" in logs
    straight = vcpop_cli("1rsb", "--c", 10, "--sweeps", 25000, "--out", "b", "--json", cwd=tmp_path)
    assert pd.read_parquet(tmp_path / "results")["entropy"][0] == json_rows(straight)[0]["entropy"]


def test_a_refusal_is_reported(tmp_path):
    (tmp_path / "c.toml").write_text('method = "rs"\nc = 1\n[slurm]\npartition = "none"')
    assert "partition" in vcpop_cli("run", "c.toml", "--slurm", cwd=tmp_path, status=1).stderr


def test_the_sbatch_script(tmp_path):
    (tmp_path / "c.toml").write_text('method = "rs"\nc = "0.2:2:0.2"')
    script = PROJECT / "scripts" / "array.sbatch"
    subprocess.run(["sbatch", "--wait", script, "c.toml"], cwd=tmp_path, check=True)
    assert len(pd.read_parquet(tmp_path / "results")) == 10
