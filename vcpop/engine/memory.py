"""Refusing a point that cannot fit, before any of it is computed."""

from vcpop.engine.point import Point
from vcpop.errors import InputError
from vcpop.system.machine import PROGRAM_BYTES


def require_memory(point: Point, allotted: float) -> float:
    """Refuse a point that does not fit; else return the bytes of its arrays."""
    arrays = point.array_bytes()
    if (needed := arrays + PROGRAM_BYTES) > allotted:
        raise InputError(
            f"{point.label} needs about {needed / 1e9:.3g} GB of memory, "
            f"and this job has {allotted / 1e9:.3g} GB"
        )
    return arrays
