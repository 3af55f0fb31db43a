"""One row for all seeds of a point."""

import hashlib
import json
import math
import os
import statistics
from dataclasses import replace
from typing import Any

from vcpop.engine.identity import without
from vcpop.engine.model import identity_of, model_of
from vcpop.engine.verdict import shared_labels
from vcpop.models import label_of
from vcpop.result import MEASURED, Result
from vcpop.system.imports import import_lock

SCATTER_CHANCE = 0.003  # how rarely honest errors set off the warning


def _key(row: Result) -> str:
    """Rows with equal keys differ only in their seeds."""
    own = identity_of(row)
    paths = [(name, os.path.normpath(path)) for name, path in own.paths]
    parts = own.subject, own.variant, without(own.precision, "seed"), paths, own.options
    return json.dumps([row.model, row.method, row.version, *parts])


def merge_seeds(rows: list[Result], notes: list[str]) -> list[Result]:
    """A row for each point, whatever its seed. `notes` gets what was left out or looks wrong."""
    groups: dict[str, dict[int, Result]] = {}
    for row in rows:
        key = _key(row)
        # A row that is itself a merger may hold any of the other seeds.
        groups.setdefault(row.point_id if row.seed is None else key, {})[row.seed or 0] = row
    merged = []
    for key, by_seed in groups.items():
        group = [by_seed[seed] for seed in sorted(by_seed)]
        good = [row for row in group if row.converged] or group
        if len(good) < len(group):
            notes.append(
                f"{label_of(group[0], seed=0)}: left out {len(group) - len(good)} unconverged seeds"
            )
        good = model_of(good[0]).comparable(good)
        merged.append(_merged(key, good, notes) if len(good) > 1 else good[0])
    return merged


def unmerged(rows: list[Result]) -> list[Result]:
    """With the rows of the seeds in place of each merger, for what has no mean."""
    return [each for row in rows for each in getattr(row, "_seeds", ()) or (row,)]


def _merged(key: str, rows: list[Result], notes: list[str]) -> Result:
    """Equal weights: weights from the estimated errors would favour the lucky runs."""
    first, seeds = rows[0], [row.seed for row in rows]
    different_graphs = len({row.graph_hash for row in rows}) > 1
    columns: dict[str, Any] = {}
    warnings = list(dict.fromkeys(warning for row in rows for warning in row.warnings))
    unquotable = {name for row in rows for name in (row.do_not_quote or "").split(",")}
    for name in MEASURED:
        values = [getattr(row, name) for row in rows]
        errors = [getattr(row, f"{name}_err") for row in rows]
        if None in values or None in errors:
            mean = None if None in values else statistics.mean(values)  # exact, for a given T
            columns |= {name: mean, f"{name}_err": None}
            continue
        if math.inf in values:  # y, where some seed found no root
            columns |= {name: math.inf, f"{name}_err": 0.0 if len(set(values)) == 1 else None}
            continue
        scatter = statistics.stdev(values) / math.sqrt(len(rows))
        shared = [row.entropy_allowance or 0.0 for row in rows] if name == "entropy" else [0.0]
        noise = math.sqrt(max(math.hypot(*errors) ** 2 - math.hypot(*shared) ** 2, 0)) / len(rows)
        error = math.hypot(noise, statistics.fmean(shared))
        if scatter == 0:
            error = max(errors)  # the same for every seed, so it does not average out
        elif different_graphs:
            error = scatter
        elif name == "entropy" and _too_scattered(
            scatter, math.hypot(*errors) / len(rows), len(rows)
        ):
            warnings.append(
                "the seeds scatter more than their errors allow; the error is their scatter"
            )
            notes.append(f"{label_of(first, seed=0)}: {warnings[-1]}")
            error = math.hypot(scatter, statistics.fmean(shared))
        columns |= {name: statistics.mean(values), f"{name}_err": error}
    return replace(
        first,
        **columns | model_of(first).shared_columns(rows) | shared_labels(rows),
        phase=first.phase if len({row.phase for row in rows}) == 1 else None,
        warnings=tuple(warnings),
        do_not_quote=",".join(name for name in MEASURED if name in unquotable) or None,
        seed=None,
        seconds=None,
        _seeds=tuple(rows),
        _sightings=(),
        parameters=json.dumps(json.loads(first.parameters) | {"seed": seeds}),
        point_id=hashlib.sha256(f"{key} {seeds}".encode()).hexdigest()[:16],
    )


def _too_scattered(scatter: float, error: float, count: int) -> bool:
    with import_lock:
        from scipy.special import chdtri

    return bool((count - 1) * scatter**2 > chdtri(count - 1, SCATTER_CHANCE) * error**2)
