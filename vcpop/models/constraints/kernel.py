"""Population dynamics of warnings. A sweep writes all warnings anew, and from them all fields.

This is Eq. (10) of the paper for a factor graph, in two halves. A `Rule` turns the surveys of a
constraint's other variables into that of its warning. `variable.py` adds the warnings of a
variable, with the weight exp(-y) for each clash. `surveys.py` has the layout of both populations.
"""

from typing import NamedTuple

import numpy as np

from vcpop.models.binary import rescale_diverging, two_states
from vcpop.models.constraints import stability, surveys
from vcpop.models.constraints.clashes import link_chances
from vcpop.models.constraints.rule import Rule
from vcpop.models.constraints.surveys import Settings, members, moved_on, scatter_cursors
from vcpop.models.constraints.variable import sum_warnings
from vcpop.simd.elementary import log
from vcpop.simd.jit import helper, kernel
from vcpop.simd.lanes import WIDTH, Lanes, load, spread, stratified_uniforms, total, where
from vcpop.simd.streams import Bits, draw, shuffle, shuffled_block, stratified_draws, stream_of

SHORT_SUM = 256  # members; float32 holds no longer sum. It divides every size of population.
LINKS, CONSTRAINTS = range(2)  # the terms of the Bethe sum beside the variables'
EXCESS, DEGREE, OTHERS = range(3)  # the degree laws: of updates, of measurements and of the chains


class Tables(NamedTuple):
    """What the kernel draws a variable's degree and signs from."""

    laws: np.ndarray  # float64 [3, largest degree + 1], cumulative
    signs: np.ndarray  # float32 [k, n]: 1 + the chance that at most n of k signs are negative
    is_poisson: bool  # so that updates serve as measurements
    has_warnings: bool


class Scratch(NamedTuple):
    """Room for one call of the kernel; nothing in it outlives a sweep."""

    warnings: np.ndarray  # float32 [6, members + 16]
    others: np.ndarray  # float32 [8, chains + 16]: the fields that the chains meet
    candidates: np.ndarray  # as the chains
    degrees: np.ndarray  # int32 [members / 16]; also the order in which warnings are written
    cursors: np.ndarray  # int64 [largest degree, or the arity]
    places: np.ndarray  # int64 [16]
    cells: np.ndarray  # float32, for `sum_warnings`
    tile: np.ndarray  # float32 [8, 16]
    chosen: np.ndarray  # float32 [2, 16 arity]


@helper
def _move_all(cursors: np.ndarray, size: int) -> None:
    for place in range(cursors.size):
        cursors[place] = moved_on(cursors[place], size)


@helper
def _write_warnings(fields: np.ndarray, rule: Rule, scratch: Scratch, stream: Bits) -> Bits:
    size, sources = members(fields), scratch.cursors[: rule.arity - 1]
    stream = scatter_cursors(sources, size, stream)
    # In random order, so that no distance between cursors here can match one among the readers.
    stream = shuffled_block(scratch.degrees, 0, stream)
    for vector in scratch.degrees:
        stream = rule.send(fields, sources, scratch.warnings, vector * WIDTH, stream)
        _move_all(sources, size)
    surveys.close_ring(scratch.warnings)
    return stream


@helper
def _add_information(
    fields: np.ndarray,
    rule: Rule,
    settings: Settings,
    scratch: Scratch,
    sums: np.ndarray,
    stream: Bits,
) -> Bits:
    size, sources = members(fields), scratch.cursors[: rule.arity]
    stream = scatter_cursors(sources, size, stream)
    for _ in range(0, size, WIDTH):
        information, violated = rule.bethe_terms(fields, sources, settings.q, scratch.chosen)
        sums[surveys.ENTROPY] -= settings.constraints / size * total(information)
        sums[surveys.MARGINAL_ENERGY] += settings.constraints / size * total(violated)
        _move_all(sources, size)
    return stream


@helper
def _add_clashes(
    fields: np.ndarray,
    kind: int,
    times: float,
    rule: Rule,
    q: float,
    scratch: Scratch,
    sums: np.ndarray,
    stream: Bits,
) -> Bits:
    """Add `times` the mean ln Z and energy of a link or a constraint, from as many samples."""
    size, sources, rounds = members(fields), scratch.cursors[: rule.arity], int(abs(times)) + 1
    for _ in range(rounds):
        stream = scatter_cursors(sources, size, stream)
        log_z = energy = spread(0.0)
        for at in range(0, size, WIDTH):
            if kind == LINKS:
                clash, agree = link_chances(fields, sources[0], scratch.warnings, at)
            else:
                clash, agree = rule.clash_chances(fields, sources)
            z = agree + q * clash
            log_z += log(z)
            energy += q * clash / z
            _move_all(sources, size)
            if at % SHORT_SUM == SHORT_SUM - WIDTH:
                sums[surveys.LOG_Z] += times / (rounds * size) * total(log_z)
                sums[surveys.ENERGY] += times / (rounds * size) * total(energy)
                log_z = energy = spread(0.0)
    return stream


@helper
def _add_bethe_terms(
    fields: np.ndarray,
    rule: Rule,
    settings: Settings,
    scratch: Scratch,
    sums: np.ndarray,
    stream: Bits,
) -> Bits:
    """What constraints add to -y Phi and the energy: their own terms, less the links'."""
    links, own = rule.bethe_counts()
    q, per_variable = settings.q, settings.constraints
    stream = _add_clashes(fields, LINKS, -per_variable * links, rule, q, scratch, sums, stream)
    if own:
        stream = _add_clashes(
            fields, CONSTRAINTS, per_variable * own, rule, q, scratch, sums, stream
        )
    return stream


@helper
def _negative_signs(cumulative: np.ndarray, bits: Bits) -> Lanes:
    """Evenly spaced quantiles of a binomial law."""
    uniforms, count = stratified_uniforms(bits), spread(0.0)
    for chance in cumulative:
        count += where(uniforms < chance, 0.0, 1.0)
    return count


@helper
def _deal_out(tile: np.ndarray, places: np.ndarray, fields: np.ndarray) -> None:
    """The lanes of a tile share their degree, so each goes to its own part of the population."""
    part = members(fields) // WIDTH
    for lane in range(WIDTH):
        at = np.uint64(lane * part + places[lane])
        for row in range(surveys.FIELD_ROWS):
            fields[row, at] = tile[row, lane]
        places[lane] = places[lane] + 1 if places[lane] + 1 < part else 0


@helper
def _write_fields(
    fields: np.ndarray,
    law: int,
    tables: Tables,
    q: float,
    scratch: Scratch,
    sums: np.ndarray,
    stream: Bits,
) -> Bits:
    """Sum the warnings with degrees from one of the laws. Those of DEGREE are only measured."""
    size, tile = members(fields), scratch.tile
    degrees = scratch.degrees[: size // WIDTH]
    stream = shuffle(degrees, stratified_draws(tables.laws[law], degrees, stream))
    stream = scatter_cursors(scratch.cursors, members(scratch.warnings), stream)
    stream = scatter_cursors(scratch.places, degrees.size, stream)
    for degree in degrees:
        stream, bits = draw(stream)
        mirrored = _negative_signs(tables.signs[degree, :degree], bits)
        stream, log_z, energy = sum_warnings(
            scratch.warnings, scratch.cursors[:degree], mirrored, q, scratch.cells, tile, stream
        )
        if law == (EXCESS if tables.is_poisson else DEGREE):
            free = load(tile, surveys.FREE * WIDTH)
            entropy = two_states(load(tile, surveys.R_FREE * WIDTH))[2]
            sums[surveys.ENTROPY] += total(free * entropy) / size
            sums[surveys.FROZEN] += total(1.0 - free) / size
            sums[surveys.LOG_Z] += total(log_z) / size
            sums[surveys.ENERGY] += total(energy) / size
        if law != DEGREE:
            _deal_out(tile, scratch.places, fields)
    surveys.close_ring(fields)
    return stream


@kernel
def advance_warnings(
    fields: np.ndarray,
    chains: np.ndarray,
    tables: Tables,
    rule: Rule,
    settings: Settings,
    scratch: Scratch,
    key: Bits,
    first_sweep: int,
    last_sweep: int,
    sums: np.ndarray,
) -> None:
    """Make sweeps `first_sweep` to `last_sweep` - 1, and add to their `sums`."""
    for sweep in range(first_sweep, last_sweep):
        stream, row = stream_of(key, sweep), sums[sweep]
        rescale_diverging(fields)
        rule.add_controls(fields, row)
        stream = _write_warnings(fields, rule, scratch, stream)
        stream = _add_information(fields, rule, settings, scratch, row, stream)
        if tables.has_warnings:
            stream = _add_bethe_terms(fields, rule, settings, scratch, row, stream)
        for law in (EXCESS, DEGREE, OTHERS):
            if law != DEGREE or not tables.is_poisson:
                target = scratch.others if law == OTHERS else fields
                stream = _write_fields(target, law, tables, settings.q, scratch, row, stream)
        row[surveys.GAIN] = stability.advance_chains(
            chains,
            scratch.others,
            fields,
            tables.has_warnings,
            rule,
            settings,
            scratch.candidates,
            stream,
        )
