"""The cores and the memory that this job was given, which may be fewer than the node has."""

import contextlib
import math
import numbers
import os
from collections.abc import Iterator
from pathlib import Path

from vcpop.errors import InputError

PROGRAM_BYTES = 250e6  # Python with NumPy, Numba and Arrow loaded
CGROUP_ROOT = Path("/sys/fs/cgroup")
OWN_CGROUPS = Path("/proc/self/cgroup")


def _cgroup_folders(controller: str) -> Iterator[Path]:
    """This process's control group and all above it, in version 1 or 2."""
    with contextlib.suppress(OSError, ValueError):
        for line in OWN_CGROUPS.read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                group = Path(path.lstrip("/"))
                # A version 1 mount may name its controllers in another order, or one alone.
                mounts = {controllers, ",".join(sorted(controllers.split(","))), controller}
                for mount in mounts if controllers else [""]:
                    yield from (CGROUP_ROOT / mount / folder for folder in (group, *group.parents))


def _positive_numbers(*files: Path) -> list[int]:
    """The numbers in the files; none if one is missing or says that there is no limit."""
    try:
        numbers = [int(word) for file in files for word in file.read_text().split()]
    except (OSError, ValueError):
        return []
    return numbers if all(number > 0 for number in numbers) else []


def _from_environment(name: str) -> list[int]:
    value = os.environ.get(name, "")
    return [int(value)] if value.isdecimal() and int(value) > 0 else []


def allotted_cores() -> int:
    """The fewest that the affinity mask, the cgroup and Slurm allow."""
    affinity = getattr(os, "sched_getaffinity", None)
    limits = [len(affinity(0)) if affinity else os.cpu_count() or 1]
    limits += _from_environment("SLURM_CPUS_PER_TASK")
    for folder in _cgroup_folders("cpu"):
        quota = _positive_numbers(folder / "cpu.max") or _positive_numbers(
            folder / "cpu.cfs_quota_us", folder / "cpu.cfs_period_us"
        )
        if len(quota) == 2:
            limits.append(max(1, quota[0] // quota[1]))
    return min(limits)


def thread_count(asked: int | None) -> int:
    """A user's number of threads, checked; by default the allotted cores."""
    if asked is None:
        return allotted_cores()
    is_whole = isinstance(asked, numbers.Integral) and not isinstance(asked, bool)
    if not is_whole or asked < 1:
        raise InputError(f"threads must be a whole number, 1 or more, not {asked!r}")
    return int(asked)


def allotted_memory() -> float:
    """The bytes that the machine, the cgroup, `ulimit -v` and Slurm all allow."""
    limits: list[float] = [math.inf]
    with contextlib.suppress(AttributeError, ValueError, ImportError):
        import resource

        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
        limits += [size for size in resource.getrlimit(resource.RLIMIT_AS)[:1] if size > 0]
    limits += [megabytes * 2**20 for megabytes in _from_environment("SLURM_MEM_PER_NODE")]
    cores = (
        _from_environment("SLURM_CPUS_PER_TASK") or _from_environment("SLURM_CPUS_ON_NODE") or [1]
    )
    limits += [megabytes * 2**20 * cores[0] for megabytes in _from_environment("SLURM_MEM_PER_CPU")]
    for folder in _cgroup_folders("memory"):
        for name in ("memory.max", "memory.limit_in_bytes"):
            limits += _positive_numbers(folder / name)
    return min(limits)


def spare_memory() -> float:
    """The bytes that are left for data, beside the program itself."""
    return max(allotted_memory() - PROGRAM_BYTES, PROGRAM_BYTES / 10)
