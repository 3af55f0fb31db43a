"""Campaign files: TOML whose keys are the options of the commands."""

import json
import re
import tomllib
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from vcpop.campaign.files import GRAPH, PointFiles
from vcpop.campaign.grid import are_several
from vcpop.engine.point import Point
from vcpop.errors import InputError, suggestion
from vcpop.limits import DEFAULT_CHECKPOINT_SECONDS
from vcpop.models import METHODS, PARAMETERS, by_own_names, model_named
from vcpop.system.machine import thread_count
from vcpop.system.text import decoded, read_bytes

FORMAT_VERSIONS = (1, 2, 3, 4, 5, 6, 7)  # each only adds keys
FILE_KEYS = ("out", "threads", "checkpoint_every", "format_version", "points", "slurm")
SLURM_KEYS = ("partition", "time", "memory", "cores", "account", "qos", "constraint", "parallel")


@dataclass(frozen=True)
class Campaign:
    """The points of a campaign file, and how it wants them run."""

    files: PointFiles
    out: Path
    threads: int | None
    checkpoint_every: float
    slurm: dict[str, Any]

    @property
    def points(self) -> list[Point]:
        """In the file's order, each once."""
        return self.files.points


def load_campaign(path: Path) -> Campaign:
    """Read and check a file; an error names it."""
    data, file = read_bytes(path)
    try:
        return _campaign(tomllib.loads(decoded(data)), path.parent, PointFiles([file]))
    except (tomllib.TOMLDecodeError, InputError) as error:
        raise InputError(f"{path}: {error}") from None


def _known_keys(table: Any, known: Iterable[str], what: str) -> dict[str, Any]:
    """The table with - and _ in its keys made alike."""
    if not isinstance(table, dict):
        raise InputError(f"{what} must be a table")
    result = {}
    for key, value in table.items():
        name = key.replace("-", "_")
        if name not in known:
            hint = suggestion(key.lower(), (each.replace("_", "-") for each in known))
            hint = "move it to the top of the file" if name in FILE_KEYS else hint
            raise InputError(f"unknown key '{key}' in {what}; {hint}")
        if name in result:
            raise InputError(f"'{key}' is given twice")
        result[name] = value
    return result


def _campaign(document: dict[str, Any], folder: Path, files: PointFiles) -> Campaign:
    if document.get("format-version", document.get("format_version", 1)) not in FORMAT_VERSIONS:
        raise InputError("its format-version needs a newer vcpop")
    point_keys = (
        "method",
        GRAPH,
        *(name for name, each in PARAMETERS.items() if not each.typed_as),
    )
    top = _known_keys(document, point_keys + FILE_KEYS, "the file")
    blocks = top.get("points", [{}])
    shared = {name: value for name, value in top.items() if name in point_keys}
    for block in blocks if isinstance(blocks, list) else [blocks]:
        own = _known_keys(block, point_keys, "[[points]]")
        _add_block(files, shared, own, folder)
    if not files.points:
        raise InputError("it has no points")
    out, every = top.get("out", "results"), top.get("checkpoint_every", DEFAULT_CHECKPOINT_SECONDS)
    if not isinstance(out, str) or not out:
        raise InputError("out must be a path in quotes")
    is_number = isinstance(every, int | float) and not isinstance(every, bool)
    if not is_number or not every > 0:
        raise InputError(f"checkpoint-every must be a positive number, not {every!r}")
    threads = thread_count(top["threads"]) if "threads" in top else None
    slurm = _slurm_settings(_known_keys(top.get("slurm", {}), SLURM_KEYS, "[slurm]"))
    return Campaign(files, Path(out).expanduser(), threads, every, slurm)


def _beside(folder: Path, name: str, value: Any) -> Any:
    """The paths of a campaign file start at its folder."""
    parameter = PARAMETERS.get(name)
    is_written = not parameter or parameter.is_output
    may_repeat = parameter and parameter.may_repeat
    if may_repeat and are_several(value):
        return [_beside(folder, name, each) for each in value]
    is_flag = parameter and parameter.is_output and parameter.identifies and isinstance(value, bool)
    if is_flag or (parameter and not (parameter.is_file or is_written)):
        return value
    if not isinstance(value, str):
        raise InputError(f"{name} must be text in quotes, not {value!r}")
    path = folder / Path(value).expanduser()
    return path if is_written else str(path)


def _taken_by(method: str, given: dict[str, Any]) -> dict[str, Any]:
    """Under the names of its parameters."""
    needs = {GRAPH: "n"}
    named = by_own_names(method, given).items()
    return {k: v for k, v in named if k == "model" or METHODS[method].knows(needs.get(k, k))}


def _add_block(
    files: PointFiles, shared: dict[str, Any], own: dict[str, Any], folder: Path
) -> None:
    """A key at the top of the file goes to every method and model that takes it."""
    models = (shared | own).get("model")
    taken = {"method", "model", GRAPH}
    for model in models if isinstance(models, list) else [models]:
        taken.update(model_named(model).declared())
    given = {name: value for name, value in shared.items() if name in taken or not own} | own
    methods = given.pop("method", None)
    methods = methods if isinstance(methods, list) else [methods]
    if not methods or any(method not in list(METHODS) for method in methods):
        raise InputError(f"method must be {', '.join(map(json.dumps, METHODS))} or a list of them")
    for name in (own or given).keys() - {"method", "model"}:
        if not any(_taken_by(method, {name: None}) for method in methods):
            raise InputError(
                f"'{name.replace('_', '-')}' is not an option of {' or '.join(methods)}"
            )
    for method in methods:
        files.add(method, {k: _beside(folder, k, v) for k, v in _taken_by(method, given).items()})


def _slurm_settings(table: dict[str, Any]) -> dict[str, Any]:
    """With `time` in minutes, and `memory` in Slurm's own notation."""
    settings = {"cores": 1, "time": 60, "memory": "2G"} | table
    settings["time"] = _minutes(settings["time"])
    for name in {"cores", "time", "parallel"} & settings.keys():
        if type(settings[name]) is not int or settings[name] < 1:  # type: ignore[operator]
            raise InputError(f"[slurm] {name} must be a whole number, 1 or more")
    for name, value in table.items():
        if not str(value).isprintable():  # each becomes part of a line of the job's script
            raise InputError(f"[slurm] {name} must be one line of plain text, not {value!r}")
    memory = re.fullmatch(r"(\d+) ?([KMGT])B?", str(settings["memory"]).upper())
    if not memory:
        raise InputError('[slurm] memory needs a whole number and a unit, as in "4G" or "500M"')
    return settings | {"memory": memory[1] + memory[2]}


def _minutes(time: Any) -> Any:
    if not isinstance(time, str):
        return time
    clock = re.fullmatch(r"(?:(\d+)-)?(\d+):(\d\d):(\d\d)", time)
    if not clock:
        raise InputError('[slurm] time is a number of minutes, "HH:MM:SS" or "DAYS-HH:MM:SS"')
    days, hours, minutes, seconds = (int(part or 0) for part in clock.groups())
    return (days * 24 + hours) * 60 + minutes + (seconds > 0)
