import pytest

from vcpop.system import machine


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
        ("4:cpuacct,cpu:/", {"cpu,cpuacct/cpu.max": "200000 100000"}, "", 2),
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


def test_memory_per_core_is_heeded(monkeypatch):
    monkeypatch.setenv("SLURM_MEM_PER_CPU", "100")
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "3")
    assert machine.allotted_memory() == 300 * 2**20
