"""When two points or two rows are the same. Nothing else decides that.

There are four questions, from the widest to the narrowest:

    subject    Are they about the same thing? They may then share a line of a table.
    variant    Was it answered in the same way? They may then share a curve, or an extrapolation.
    work       Are all parameters equal, and do the inputs hold the same? One computation then
               serves both, and `work_id` names it.
    row        Did the user also name the same inputs? Only then is it one row.
"""

import functools
import hashlib
import json
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, NamedTuple

from vcpop.engine.parameters import Parameter, Role

if TYPE_CHECKING:
    from vcpop.system.inputs import InputFile

Items = tuple[tuple[str, Any], ...]  # a dictionary that can be a key


class Input(NamedTuple):
    """Something that a point was given: a file, or a graph or a solution from Python."""

    argument: str  # as the user types it
    file: "InputFile | None"
    content: str | None = None  # a hash of what it was read as, unless other parts have that
    notes: tuple[str, ...] = ()  # the row's warnings that are about this input, and not the work
    options: Items = ()  # how it was read, unless the parameters say that

    def record(self) -> dict[str, Any]:
        """Its entry in the column `inputs`."""
        of_file = {"path": self.file.path, "sha256": self.file.sha256} if self.file else {}
        more = {"content": self.content, "notes": self.notes, "options": dict(self.options)}
        return of_file | {name: value for name, value in more.items() if value}


def inputs_column(inputs: Iterable[Input]) -> str | None:
    """The JSON text of a row's `inputs`."""
    records = {each.argument: each.record() for each in inputs}
    return json.dumps(records) if records else None


def work_id(method: str, graph_hash: str | None, identifying: dict[str, Any]) -> str:
    """The hash by which a stored row or a checkpoint is found again, in every release."""
    text = json.dumps([method, graph_hash, identifying], sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:16]


class Identity(NamedTuple):
    """The parameters and inputs of a point or a row, sorted by what they decide."""

    subject: Items  # inputs stand here by their content
    variant: Items
    precision: Items  # the seed is among these
    paths: Items  # of the inputs, as typed; for a law or a graph from Python, its name
    options: Items  # how they were read
    hashes: Items  # of the files' bytes; rows before format 7 have none

    @property
    def names(self) -> tuple[Items, Items]:
        """What tells apart the rows of one piece of work."""
        return self.paths, self.options


def without(items: Items, *names: str) -> Items:
    """The other items."""
    return tuple(item for item in items if item[0] not in names)


def _items(values: dict[str, Any]) -> Items:
    """Lists, such as a degree table, become text."""
    hashable = {k: json.dumps(v) if isinstance(v, list) else v for k, v in values.items()}
    return tuple(sorted(hashable.items()))


@functools.lru_cache(maxsize=2**16)
def identity(
    kind: Any,
    parameters: str,
    inputs: str | None,
    work: str,
    graph: tuple[str, str] | None,
    degrees_file: str | None,
) -> Identity:
    """From the columns of a row. `kind` is the model's class of point.

    `graph` is the name and the hash of a given graph.
    """
    declared: dict[str, Parameter] = kind.declared()
    declared = declared | {each.typed_as: each for each in declared.values() if each.typed_as}
    by_role: dict[Role, dict[str, Any]] = {role: {} for role in Role}
    subject, paths, options, hashes = by_role[Role.SUBJECT], {}, {}, {}
    for name, value in json.loads(parameters).items():
        parameter = declared.get(name)
        if parameter is None or parameter.identifies:
            by_role[parameter.role if parameter else Role.SUBJECT][name] = value
        elif parameter.is_file:
            paths[name] = value
            if parameter.typed_as:  # a solution, of which older rows hold no hash but their id
                subject[name] = work
        else:
            options[name] = value
    if graph:
        paths.setdefault("graph", graph[0])
        subject["graph"] = graph[1]
    if degrees_file:
        paths["degrees"] = degrees_file
    for name, record in json.loads(inputs or "{}").items():
        options |= record.get("options", {})
        if "content" in record:
            subject[name] = record["content"]
        if "sha256" in record:
            hashes[name] = record["sha256"]
    return Identity(*map(_items, (*by_role.values(), paths, options, hashes)))
