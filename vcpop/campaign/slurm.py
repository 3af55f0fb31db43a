"""Submitting points as a Slurm job array, through submitit."""

import contextlib
import logging
import math
import os
import shutil
import signal
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from vcpop.campaign.files import PointFiles
from vcpop.campaign.runner import Runner
from vcpop.engine.point import Point
from vcpop.engine.solve import require_memory
from vcpop.errors import InputError, VcpopError
from vcpop.storage.store import Store
from vcpop.system.machine import allotted_cores

LARGEST_ARRAY = 1000  # Slurm's default limit
OF_A_JOB = ("SLURM_", "SLURMD_", "SRUN_", "SUBMITIT_")
OF_THE_SITE = ("SLURM_CONF", "SLURM_CONF_SERVER", "SLURM_JWT", "SLURM_CLUSTERS")
MOST_REQUEUES = 100
NOTICE_SECONDS = 90  # Slurm may send its warning up to a minute earlier still


class PointJob:
    """One task of the array. submitit pickles it, calls it, and at the time limit `checkpoint`."""

    def __init__(self, files: PointFiles, out: Path, checkpoint_every: float, force: bool) -> None:
        self.arguments = files, out, checkpoint_every, force
        self.runner: Runner | None = None

    def __call__(self) -> None:
        logging.basicConfig(format="%(message)s")
        logging.getLogger("vcpop").setLevel(logging.INFO)
        files, out, checkpoint_every, force = self.arguments
        store, cores = Store(out), allotted_cores()
        self.runner = Runner(
            files.points, store, cores, checkpoint_every, force, files.stale(store)
        )
        files.save_graphs()
        # submitit answers only its own warning signal, and would ignore or die of these.
        for number in (signal.SIGTERM, signal.SIGUSR1):
            signal.signal(number, self._end)
        self.runner.start()
        while True:
            for outcome in self.runner.finished(wait=1.0):
                files.write(outcome)
                if outcome.failure:
                    raise VcpopError(f"{outcome.point.label}: {outcome.failure}")
                print(outcome.result)
                return

    def _stop(self) -> None:
        if self.runner:
            self.runner.stop.set()
            self.runner.join()

    def _end(self, number: int, _: Any) -> None:
        self._stop()
        sys.exit(128 + number)

    def checkpoint(self) -> Any:
        """Stop at Slurm's time limit, and return the task that continues; submitit requeues it."""
        from submitit.helpers import DelayedSubmission

        self._stop()
        return DelayedSubmission(PointJob(*self.arguments))


@contextlib.contextmanager
def _outside_any_job() -> Iterator[None]:
    """Hide the variables of a job that submits, which its tasks would take for their own.

    submitit's `clean_env` would also hide how to reach Slurm, and the user's SBATCH_ defaults.
    """
    names = [k for k in os.environ if k.startswith(OF_A_JOB) and k not in OF_THE_SITE]
    hidden = {name: os.environ.pop(name) for name in names}
    try:
        yield
    finally:
        os.environ.update(hidden)


def _require_task_memory(points: list[Point], memory: str) -> None:
    """Refuse now what a task would refuse after its wait in the queue."""
    allotted = int(memory[:-1]) * 1024 ** ("KMGT".index(memory[-1]) + 1)
    for point in points:
        require_memory(point, allotted or math.inf)  # to Slurm, 0 is all of a node's memory


def submit(
    files: PointFiles, store: Store, settings: dict[str, Any], checkpoint_every: float, force: bool
) -> list[str]:
    """Submit a task for each point, and return the ids of the arrays."""
    try:
        import submitit
    except ImportError:
        raise InputError("--slurm needs submitit; install vcpop with its [slurm] extra") from None
    if not shutil.which("sbatch"):
        raise InputError("--slurm needs Slurm's sbatch, which is not on the PATH")
    if not str(log_folder(store)).isprintable():  # it becomes part of a line of the job's script
        raise InputError("--slurm needs a results folder whose path is one line of plain text")
    store.require_writable()
    _require_task_memory(files.points, settings["memory"])
    executor = submitit.SlurmExecutor(log_folder(store), max_num_timeout=MOST_REQUEUES)
    executor.update_parameters(
        job_name="vcpop",
        time=settings["time"],
        mem=settings["memory"],
        cpus_per_task=settings["cores"],
        array_parallelism=settings.get("parallel", LARGEST_ARRAY),
        signal_delay_s=min(NOTICE_SECONDS, 10 * settings["time"]),
        additional_parameters={"requeue": True},
        setup=["export OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 MKL_NUM_THREADS=1"],
        srun_args=[f"--cpus-per-task={settings['cores']}"],
        **{
            k: str(settings[k])
            for k in ("partition", "account", "qos", "constraint")
            if k in settings
        },
    )
    out = store.path.absolute()
    jobs = [PointJob(files.only([point]), out, checkpoint_every, force) for point in files.points]
    arrays: list[str] = []
    for start in range(0, len(jobs), LARGEST_ARRAY):
        try:
            with _outside_any_job():
                tasks = executor.submit_array(jobs[start : start + LARGEST_ARRAY])
        except submitit.core.utils.FailedJobError as error:
            before = f" (after taking {', '.join(arrays)})" if arrays else ""
            cause = "; ".join(line for line in str(error).splitlines() if "error" in line) or error
            raise VcpopError(f"Slurm refused the jobs{before}: {cause}") from None
        arrays.append(tasks[0].job_id.partition("_")[0])
    return arrays


def log_folder(store: Store) -> Path:
    """Where the tasks' logs go. The underscore keeps pandas out of it."""
    return store.folder.absolute() / "_slurm"
