"""No row and no cover may be lost to permissions, pipes, names or signals."""

import os
import signal
import stat
import subprocess
import sys
import tempfile
import threading

import numpy as np
import pandas as pd
import pytest
from support import start, vcpop_cli

import vcpop
from vcpop.models import make_point
from vcpop.storage.store import Store
from vcpop.system.files import atomic_write

NO_FLOCK = """
import errno, fcntl, pathlib, sys, warnings
def refuse(*_):
    raise OSError(errno.ENOSYS, "no flock")
fcntl.flock = refuse
warnings.simplefilter("ignore")
from vcpop.models import make_point
from vcpop.result import from_row
from vcpop.storage.store import Store
row = dict(method="rs", ensemble="poisson", c=1.0, energy=0.0, converged=True, parameters="{}")
for k in range(10):
    own = from_row(row | {"point_id": f"{sys.argv[1]} {k}"})
    Store(pathlib.Path("rows.parquet")).save(make_point("rs", c=1), own)
"""
FORK = """
import os, threading, time, vcpop
first = threading.Thread(target=vcpop.exact, kwargs={"c": 2, "n": 20})
first.start()
time.sleep(0.1)
if os.fork() == 0:
    print(vcpop.exact(graph=[(0, 1)]).count, flush=True)
    os._exit(0)
os.wait()
"""
INTERRUPTED = """
import vcpop
vcpop.exact(c=2, n=300)
print("ready", flush=True)
vcpop.exact(c=8, n=400, graphs=4, threads=2, max_time=1000)
"""


def python(program, *arguments, **options):
    command = [sys.executable, "-c", program, *map(str, arguments)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, text=True, **options)


@pytest.mark.long
def test_no_row_is_lost_without_flock(tmp_path):
    jobs = [python(NO_FLOCK, k, cwd=tmp_path) for k in range(4)]
    assert [job.wait() for job in jobs] == [0] * 4
    assert len(pd.read_parquet(tmp_path / "rows.parquet")) == 40


def test_the_lock_is_open_to_whoever_may_write_to_the_folder(tmp_path):
    tmp_path.chmod(0o770)
    Store(tmp_path).require_writable()
    assert stat.S_IMODE((tmp_path / ".vcpop.lock").stat().st_mode) == 0o660


def test_a_lock_that_cannot_be_taken_is_refused_before_computing(tmp_path):
    (tmp_path / ".vcpop.lock").mkdir()
    with pytest.raises(vcpop.InputError, match="cannot take the lock"):
        vcpop.sweep("rs", c=1, out=tmp_path)


def test_a_row_that_cannot_be_saved_is_kept_elsewhere(tmp_path, monkeypatch):
    monkeypatch.setattr(Store, "save", lambda *_: os.open("/", os.O_WRONLY))
    with pytest.warns(UserWarning, match="it is kept in"):
        frame = vcpop.sweep("exact", c=1, n=9, out=tmp_path)
    assert vcpop.read_results(*tmp_path.glob("_unsaved*")).equals(frame)


def test_a_pipe_is_written_to_and_a_mode_is_kept(tmp_path):
    pipe, private, received = tmp_path / "pipe", tmp_path / "private", []
    os.mkfifo(pipe)
    private.touch(0o600)
    reader = threading.Thread(target=lambda: received.append(pipe.read_bytes()), daemon=True)
    reader.start()
    for path in (pipe, private):
        with atomic_write(path) as file:
            file.write(b"cover")
    reader.join(20)
    assert received == [b"cover"] and pipe.is_fifo()
    assert (private.read_bytes(), stat.S_IMODE(private.stat().st_mode)) == (b"cover", 0o600)


def test_equal_points_have_equal_streams():
    plain, numpy = (make_point("rs", c=3, ensemble=kind("regular")) for kind in (str, np.str_))
    assert (plain.id, plain.stream) == (numpy.id, numpy.stream)


@pytest.mark.long
def test_a_closed_output_and_an_odd_name_lose_nothing(tmp_path):
    name = os.fsdecode(b"caf\xe9 \xe4\xb8\xad.txt")
    (tmp_path / name).write_text("1 2\n2 3\n")
    arguments = "exact", "--graph", name, "--cover", "cover"
    assert "caf" in vcpop_cli(*arguments, cwd=tmp_path, env={"PYTHONIOENCODING": "latin-1"}).stdout
    assert (tmp_path / "cover").read_text() == "2\n"
    job = start("exact", "--c", "1:3:1", "--n", 9, "--json", cwd=tmp_path)
    job.stdout.close()
    assert "was closed" in job.stderr.read() and job.wait() == 0
    assert len(pd.read_parquet(tmp_path / "results")) == 4


@pytest.mark.long
def test_the_environment_of_a_notebook_or_a_debugger(tmp_path):
    env = {"MPLBACKEND": "module://absent", "NUMBA_DISABLE_JIT": "1"}
    assert "unset NUMBA" in vcpop_cli("rs", "--c", 1, cwd=tmp_path, env=env, status=1).stderr
    vcpop_cli("rs", "--c", 1, cwd=tmp_path)
    vcpop_cli("plot", "results", "--out", "f.png", cwd=tmp_path, env=env)
    assert (tmp_path / "f.png").exists()


@pytest.mark.long
def test_a_fork_during_the_first_call_does_not_hang(tmp_path):
    job = python(FORK, env=os.environ | {"VCPOP_CACHE_DIR": str(tmp_path)})
    assert job.communicate(timeout=120)[0] == "2\n"


@pytest.mark.long
def test_an_interrupt_does_not_wait_for_the_workers():
    job = python(INTERRUPTED, stderr=subprocess.PIPE)
    job.stdout.readline()
    with pytest.raises(subprocess.TimeoutExpired):
        job.wait(1)
    job.send_signal(signal.SIGINT)
    assert job.communicate(timeout=60)[1].endswith("KeyboardInterrupt\n")


@pytest.mark.long
def test_a_cover_on_a_redirected_output_is_not_written_over(tmp_path):
    (tmp_path / "g").write_text("a hub\nhub b\n")
    with open(tmp_path / "f", "w") as file:
        vcpop_cli("exact", "--graph", "g", "--cover", "/dev/stdout", cwd=tmp_path, stdout=file)
    assert (tmp_path / "f").read_text().startswith("hub\nmethod")


SECOND_USER = """
import os, pathlib, sys, vcpop
from vcpop.models import make_point
from vcpop.storage.store import Store
os.umask(0o022)
edge, path = [(0, 1)], [(0, 1), (1, 2)]
Store(pathlib.Path(".")).save(make_point("exact", graph=path), vcpop.exact(graph=path))
row, point = vcpop.exact(graph=edge), make_point("exact", graph=edge)
os.chmod(".vcpop.lock", int(sys.argv[1], 8))
os.setuid(65534)
try:
    store = Store(pathlib.Path("."))
    store.require_writable()
    print(store.save(point, row).count)
except vcpop.InputError as error:
    print(error)
"""


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can become a second user")
@pytest.mark.parametrize(("mode", "said"), [("666", "2"), ("644", "2"), ("600", "ask its owner")])
@pytest.mark.long
def test_a_second_user_in_a_sticky_folder(mode, said):
    with tempfile.TemporaryDirectory() as folder:
        os.chmod(folder, 0o1777)
        assert said in python(SECOND_USER, mode, cwd=folder).communicate()[0]
