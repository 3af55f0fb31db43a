"""Which stored rows stand: one for each point and named input, and that of a file's last state."""

import json
import time
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from vcpop.compat.notes import input_notes_of_old_row
from vcpop.engine.identity import without
from vcpop.engine.model import identity_of, model_of
from vcpop.engine.point import Point
from vcpop.result import Result, Sighting


def places_of(row: Result) -> set[tuple[str, ...]]:
    """Where its files were read; more than one place if equal files had equal names."""
    return {each.places for each in row._sightings}


def _point_places(point: Point) -> tuple[str, ...] | None:
    """None if it read no file, or read a pipe, of which no later state can be told."""
    places = tuple(file.place or "" for file in point.files)
    return places if places and all(places) else None


def belongs_to(row: Result, point: Point) -> bool:
    """Whether a row of the point's work is about the inputs that the point names."""
    own, asked = identity_of(row), point.identity
    is_in_place = _point_places(point) in places_of(row)
    return own.options == asked.options and (own.paths == asked.paths or is_in_place)


def _is_same_row(a: Result, b: Result) -> bool:
    """For rows of one piece of work. `g.txt` and `./g.txt` are one input."""
    one, other = identity_of(a), identity_of(b)
    shares_place = bool(places_of(a) & places_of(b))
    return one.options == other.options and (one.paths == other.paths or shares_place)


def sighted(row: Result, point: Point) -> Result:
    """The row, with the record that the point's files are now as it has them."""
    if not (places := _point_places(point)):
        return row
    changed = max(file.changed for file in point.files)
    if any((each.places, each.changed) == (places, changed) for each in row._sightings):
        return row
    others = (each for each in row._sightings if each.places != places)
    return replace(row, _sightings=(*others, Sighting(places, changed, time.time_ns())))


def _input_notes(row: Result) -> list[str]:
    if row.inputs is None:
        return input_notes_of_old_row(row)
    return [note for record in json.loads(row.inputs).values() for note in record.get("notes", ())]


def for_point(row: Result, point: Point) -> Result:
    """The work of a stored row, under the names and with the notes of the point's own inputs."""
    if not point.inputs:
        return row
    is_own, stale = belongs_to(row, point), _input_notes(row)
    notes = tuple(note for note in row.warnings if note not in stale)
    if tuple(stale) != point.input_notes:
        row = replace(row, warnings=notes + point.input_notes)
    # Other bytes may give the vertices other names, so the files beside the row no longer count.
    hashes = identity_of(row).hashes
    has_same_bytes = hashes == point.identity.hashes or (is_own and row.inputs is None)
    row = replace(
        row,
        **point.naming_columns,
        file_hashes=row.file_hashes if has_same_bytes else None,
        _sightings=row._sightings if is_own else (),
    )
    return sighted(row, point)


def _all_sightings(a: Result, b: Result) -> tuple[Sighting, ...]:
    in_time = sorted((*a._sightings, *b._sightings), key=lambda each: each.time)
    return tuple({each.places: each for each in in_time}.values())


def with_rows(old: Iterable[Result], new: Iterable[Result]) -> list[Result]:
    """Of two attempts at a row by one release, the better stays. All other rows stay."""
    rows: list[Result] = []
    of_work: dict[tuple[str, str], list[int]] = defaultdict(list)
    for row in (*old, *new):
        places = of_work[row.point_id, row.version]
        place = next((k for k in places if _is_same_row(rows[k], row)), None)
        if place is None:
            places.append(len(rows))
            rows.append(row)
            continue
        earlier = rows[place]
        rows[place] = model_of(row).better_attempt(earlier, row)
        if (sightings := _all_sightings(earlier, row)) != rows[place]._sightings:
            rows[place] = replace(rows[place], _sightings=sightings)
    return rows


def _command(row: Result) -> tuple[Any, ...]:
    """What the user asked, apart from the files."""
    own = identity_of(row)
    files = [name for name, _ in own.paths]
    subject = without(own.subject, *files)
    return row.model, row.method, tuple(files), subject, own.variant, own.precision, own.options


def _outdated(rows: list[Result]) -> list[Result]:
    """Of the rows of one command, those whose files a later row found changed."""
    latest: dict[tuple[str, ...], tuple[int, str]] = {}  # a time and a point's id, for each place
    for row in rows:
        for each in row._sightings:
            latest[each.places] = max(latest.get(each.places, (0, "")), (each.time, row.point_id))
    by_name = defaultdict(set)
    for row in rows:
        if row._sightings:
            by_name[identity_of(row).paths].add(row.point_id)

    def is_outdated(row: Result) -> bool:
        if row._sightings:
            return all(latest[places][1] != row.point_id for places in places_of(row))
        # A row of an earlier release has only the names of its files, and is older than the rest.
        later = by_name.get(identity_of(row).paths, set())
        return row.inputs is None and bool(later) and row.point_id not in later

    return list(filter(is_outdated, rows))


def _file_names(row: Result) -> str:
    return " or ".join(str(path) for _, path in identity_of(row).paths)


def _notes_on_mixed_states(rows: list[Result]) -> list[str]:
    """For rows that all stand, since none repeats another's command or their order is unknown."""
    states: dict[tuple[Any, ...], set[Any]] = defaultdict(set)
    for row in rows:
        own = identity_of(row)
        contents = tuple(item for item in own.subject if item[0] in dict(own.paths))
        is_from_files = row.inputs is None or own.hashes
        if own.paths and is_from_files:
            states[_file_names(row), own.options, row.rewire, *places_of(row)].add(contents)
    names = dict.fromkeys(key[0] for key, contents in states.items() if len(contents) > 1)
    return [f"{name} held something else for some of these rows; they stay apart" for name in names]


def without_outdated(rows: list[Result], notes: list[str]) -> list[Result]:
    """Leave out the rows of a file's earlier states. `notes` says that they are there."""
    commands = defaultdict(list)
    for row in rows:
        if identity_of(row).paths:
            commands[_command(row)].append(row)
    outdated = {id(row): row for group in commands.values() for row in _outdated(group)}
    for name, count in Counter(map(_file_names, outdated.values())).items():
        others = "1 older row is" if count == 1 else f"{count} older rows are"
        notes.append(f"{name} has changed, so {others} left out; `collect --older` shows all")
    current = [row for row in rows if id(row) not in outdated]
    notes += _notes_on_mixed_states(current)
    return current
