"""Submitting points as a Slurm job array, through submitit."""

import logging
import shutil
from pathlib import Path
from typing import Any

from vcpop.campaign.runner import Runner
from vcpop.errors import InputError, VcpopError
from vcpop.machine import allotted_cores
from vcpop.point import Point
from vcpop.results.store import Store

LARGEST_ARRAY = 1000  # Slurm's default limit
MOST_REQUEUES = 100
NOTICE_SECONDS = 90  # Slurm may send its warning up to a minute earlier still


class PointJob:
    """One task of the array. submitit pickles it, calls it, and at the time limit `checkpoint`."""

    def __init__(self, point: Point, out: Path, checkpoint_every: float, force: bool) -> None:
        self.arguments = point, out, checkpoint_every, force
        self.runner: Runner | None = None

    def __call__(self) -> None:
        logging.basicConfig(format="%(message)s")
        logging.getLogger("vcpop").setLevel(logging.INFO)
        point, out, checkpoint_every, force = self.arguments
        self.runner = Runner([point], Store(out), allotted_cores(), checkpoint_every, force)
        self.runner.start()
        while True:
            for outcome in self.runner.finished(wait=1.0):
                if outcome.failure:
                    raise VcpopError(f"{point.label}: {outcome.failure}")
                print(outcome.result)
                return

    def checkpoint(self) -> Any:
        from submitit.helpers import DelayedSubmission

        if self.runner:
            self.runner.stop.set()
            self.runner.join()
        return DelayedSubmission(PointJob(*self.arguments))


def submit(
    points: list[Point],
    store: Store,
    settings: dict[str, Any],
    checkpoint_every: float,
    force: bool,
) -> list[str]:
    """Returns the ids of the arrays."""
    try:
        import submitit
    except ImportError:
        raise InputError("--slurm needs submitit; install vcpop with its [slurm] extra") from None
    if not shutil.which("sbatch"):
        raise InputError("--slurm needs Slurm's sbatch, which is not on the PATH")
    store.require_writable()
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
    jobs = [PointJob(point, store.path.absolute(), checkpoint_every, force) for point in points]
    arrays: list[str] = []
    for start in range(0, len(jobs), LARGEST_ARRAY):
        try:
            tasks = executor.submit_array(jobs[start : start + LARGEST_ARRAY])
        except submitit.core.utils.FailedJobError as error:
            before = f" (after taking {', '.join(arrays)})" if arrays else ""
            cause = "; ".join(line for line in str(error).splitlines() if "error" in line) or error
            raise VcpopError(f"Slurm refused the jobs{before}: {cause}") from None
        arrays.append(tasks[0].job_id.partition("_")[0])
    return arrays


def log_folder(store: Store) -> Path:
    """The underscore keeps Parquet readers out of it."""
    return store.folder.absolute() / "_slurm"
