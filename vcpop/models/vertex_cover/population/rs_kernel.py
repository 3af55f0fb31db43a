"""Population dynamics for RS at T = 0: the paper's rules (1) to (3), with its cutoff.

The plain form keeps an array of messages (z, s), and replaces one at a time. Most of them are
frozen, with s = 0, and carry no entropy. So this population is kept by kind: the shares of zero and
of unfrozen messages, and a pool of s for each. An update draws only how many of its inputs are
unfrozen. With S the sum of their s, it gives

    a zero message -S,    or an unfrozen one ln(1 + exp(-S - s')), with s' from the zero pool.

The new shares follow from the old ones without sampling.

`pools` is float32 [kind, slot, member], where a slot is a generation of the `ring`. `moments` is
[slot, moment], and `sums` is [sweep, law, column].
"""

from typing import NamedTuple

import numpy as np

from vcpop.models.binary import rescale_diverging
from vcpop.models.vertex_cover.population import ring
from vcpop.models.vertex_cover.sampling import columns
from vcpop.models.vertex_cover.sampling.surveys import FREE, ZERO, cut_samples, move_cut_samples
from vcpop.models.vertex_cover.theory import rules
from vcpop.simd.jit import helper, lanes_kernel
from vcpop.simd.lanes import (
    WIDTH,
    Lanes,
    larger,
    load,
    smaller,
    spread,
    store,
    stratified_uniforms,
    total,
    where,
)
from vcpop.simd.streams import Bits, below, draw, shuffled_block, stratified_draws, stream_of

# Per generation: the shares of the two kinds, then the first two moments of each pool.
ETA, UNFROZEN, FIRST_MOMENT = range(3)
MOMENTS = FIRST_MOMENT + 4
GAP_PARTNERS = 4  # messages that each cut one is paired with; more lower the noise of G
MEASURED_SHARE = 4  # the marginal entropy is quiet, so it gets a quarter of the samples


class Scratch(NamedTuple):
    """Room for one call of the kernel."""

    taylor: np.ndarray  # float64 [largest degree + 2]
    counts_law: np.ndarray  # float64 [2, largest degree + 2]
    cumulative: np.ndarray  # float64 [largest degree + 2]
    counts: np.ndarray  # int32 [generation / 16]
    row_order: np.ndarray  # int32 [generation / 16]
    fresh: np.ndarray  # float32 [generation]
    cut: np.ndarray  # float32 [generation + 16]


@helper
def _thin(law: np.ndarray, eta: float, unfrozen: float, scratch: Scratch) -> int:
    """The chance of n unfrozen inputs and no zero one (row 0), or one (row 1); returns their span.

    They are Taylor coefficients of g at the frozen share, found by repeated synthetic division.
    """
    taylor, weights = scratch.taylor, scratch.counts_law
    frozen = larger(1.0 - eta - unfrozen, 0.0)
    whole = ring.generating_function(law, frozen + unfrozen)[0]
    for k in range(law.size):
        taylor[k] = law[k]
    reached = 0.0
    for n in range(law.size):
        carry = 0.0
        for k in range(law.size - 1, n - 1, -1):
            carry = carry * frozen + taylor[k]
            taylor[k] = carry * unfrozen
        weights[0, n], weights[1, n] = carry, 0.0
        if n > 0:
            weights[1, n - 1] = eta * n * carry / unfrozen
        reached += carry
        is_complete = carry < 1e-16 * whole and reached > (1 - 1e-12) * whole
        if n > 1 and is_complete:
            return n + 1
    return law.size


@helper
def _draw_counts(
    scratch: Scratch, zeros: int, span: int, counts: np.ndarray, stream: Bits
) -> tuple[Bits, float]:
    """Stratified numbers of unfrozen inputs, given `zeros` zero ones, and the chance of that."""
    cumulative = scratch.cumulative[:span]
    ring.accumulate(scratch.counts_law[zeros], cumulative)
    return stratified_draws(cumulative, counts, stream), cumulative[span - 1]


@helper
def _members(pools: np.ndarray, kind: int, slot: int, stream: Bits) -> tuple[Bits, Lanes]:
    """16 live members of a pool."""
    size = pools.shape[2]
    stream, bits = draw(stream)
    # Any start will do. Whole rows would tie each lane to a sixteenth of the pool, and multiply
    # the bias of a finite population by 16.
    start = ring.live_member(bits, slot, 1) * size + below(bits << np.uint64(32), size - WIDTH + 1)
    return stream, load(pools, kind * ring.SLOTS * size + start)


@helper
def _sum_of_free(pools: np.ndarray, count: int, slot: int, stream: Bits) -> tuple[Bits, Lanes]:
    field = spread(0.0)
    for _ in range(count):
        stream, s = _members(pools, FREE, slot, stream)
        field += s
    return stream, field


@helper
def _expected_moments(
    weights: np.ndarray, zeros: int, moments: np.ndarray, slot: int
) -> tuple[float, float]:
    """The first two moments of the sum of the inputs, as the live population makes them likely."""
    mass = count = pairs = 0.0
    for n in range(weights.size):
        mass += weights[n]
        count += weights[n] * n
        pairs += weights[n] * n * (n - 1)
    count, pairs = count / larger(mass, 1e-300), pairs / larger(mass, 1e-300)
    zero = zeros * ring.live_mean(moments, slot, FIRST_MOMENT + 2 * ZERO)
    zero_square = zeros * ring.live_mean(moments, slot, FIRST_MOMENT + 2 * ZERO + 1)
    free = ring.live_mean(moments, slot, FIRST_MOMENT + 2 * FREE)
    free_square = ring.live_mean(moments, slot, FIRST_MOMENT + 2 * FREE + 1)
    square = zero_square + 2 * zero * count * free + count * free_square + pairs * free * free
    return zero + count * free, square


@helper
def _two_moments(samples: np.ndarray) -> tuple[float, float]:
    first = second = 0.0
    for start in range(0, samples.size, WIDTH):
        # Diverging fields would overflow. They leave the controls useless, and so unused.
        s = smaller(larger(load(samples, start), -1e9), 1e9)
        first += total(s)
        second += total(s * s)
    return first / samples.size, second / samples.size


@helper
def _write_pool(
    pools: np.ndarray,
    kind: int,
    slot: int,
    span: int,
    moments: np.ndarray,
    scratch: Scratch,
    sums: np.ndarray,
    stream: Bits,
) -> tuple[Bits, float]:
    """New zero messages (no zero input) or unfrozen ones (one); also returns their chance."""
    fresh, rows = scratch.fresh, scratch.counts.size
    zeros = 0 if kind == ZERO else 1
    stream, chance = _draw_counts(scratch, zeros, span, scratch.counts, stream)
    for row in range(rows):
        stream, field = _sum_of_free(pools, scratch.counts[row], slot, stream)
        if zeros:
            stream, zero = _members(pools, ZERO, slot, stream)
            field += zero
        store(fresh, row * WIDTH, -field)
    first, second = _two_moments(fresh)
    mean, square = _expected_moments(scratch.counts_law[zeros, :span], zeros, moments, slot)
    sums[columns.FIRST_CONTROL + 2 * kind] += (-first - mean) / ring.GENERATIONS
    sums[columns.FIRST_CONTROL + 2 * kind + 1] += (second - square) / ring.GENERATIONS
    if zeros:
        for start in range(0, fresh.size, WIDTH):
            store(fresh, start, rules.unfrozen(load(fresh, start))[0])
    # The lanes of a row share their count, so they are dealt out to different rows.
    stream = shuffled_block(scratch.row_order, 0, stream)
    pool = pools[kind, slot]
    for lane in range(WIDTH):
        part, source = pool[lane * rows : (lane + 1) * rows], fresh[lane:]
        for row in range(rows):
            part[row] = source[np.uint64(scratch.row_order[row]) * np.uint64(WIDTH)]
    return stream, chance


@helper
def _mean_gap(
    pools: np.ndarray,
    slot: int,
    padded: np.ndarray,
    count: int,
    eta: float,
    unfrozen: float,
    stream: Bits,
) -> tuple[Bits, float]:
    """G(a, b) - G(a cut, b), averaged over the cut messages a and the population's b."""
    gap = 0.0
    for place in range(count, count + WIDTH):
        padded[place] = padded[0]
    for start in range(0, count, WIDTH):
        s, change = load(padded, start), spread(0.0)
        for _ in range(GAP_PARTNERS):
            stream, zero = _members(pools, ZERO, slot, stream)
            stream, free = _members(pools, FREE, slot, stream)
            change += unfrozen * (rules.gap_free_free(s, free) - rules.gap_zero_free(free))
            change -= eta * rules.gap_zero_zero(s, zero)
        is_cut = stratified_uniforms(np.uint64(0)) < 1.0 + (count - start) / WIDTH
        gap += total(where(is_cut, change, 0.0))
    return stream, gap / (GAP_PARTNERS * count)


@helper
def _measure(
    pools: np.ndarray, slot: int, span: int, scratch: Scratch, sums: np.ndarray, stream: Bits
) -> Bits:
    counts = scratch.counts[: (scratch.counts.size + MEASURED_SHARE - 1) // MEASURED_SHARE]
    stream, none = _draw_counts(scratch, 0, span, counts[:0], stream)
    stream, one = _draw_counts(scratch, 1, span, counts, stream)
    entropy = covered = squared = 0.0
    for count in counts:
        stream, zero = _members(pools, ZERO, slot, stream)
        stream, sampled = _sum_of_free(pools, min(count, 1), slot, stream)
        stream, rest = _sum_of_free(pools, count - 1, slot, stream)
        s, pi, h = rules.unfrozen(-(zero + sampled + rest))
        entropy += total(rules.unfrozen_entropy(h, count * rules.information(s, pi, sampled)))
        covered += total(pi)
        squared += total((1.0 - pi) * (1.0 - pi))
    per_sample, frozen = one / (counts.size * WIDTH), 1.0 - none - one
    sums[columns.MARGINAL_ENTROPY] += entropy * per_sample / ring.GENERATIONS
    sums[columns.MARGINAL_ENERGY] += (frozen + covered * per_sample) / ring.GENERATIONS
    sums[columns.RHO_SQUARED] += (none + squared * per_sample) / ring.GENERATIONS
    sums[columns.FROZEN_COVERED] += frozen / ring.GENERATIONS
    sums[columns.FROZEN_UNCOVERED] += none / ring.GENERATIONS
    return stream


@lanes_kernel
def advance_pools(
    pools: np.ndarray,
    moments: np.ndarray,
    laws: np.ndarray,
    limit: float,
    scratch: Scratch,
    key: Bits,
    first_step: int,
    last_step: int,
    sums: np.ndarray,
) -> None:
    """Write generations `first_step` to `last_step` - 1 of `pools[kind, slot]`."""
    for step in range(first_step, last_step):
        slot, stream = step % ring.SLOTS, stream_of(key, step)
        row = sums[step // ring.GENERATIONS]
        if step % ring.GENERATIONS == 0 and limit == np.inf:
            rescale_diverging(pools)
        eta = ring.live_mean(moments, slot, ETA)
        unfrozen = larger(ring.live_mean(moments, slot, UNFROZEN), 1e-100)
        span = 0
        for law in range(laws.shape[0] - 1, -1, -1):
            span = _thin(laws[law], eta, unfrozen, scratch)
            if law == laws.shape[0] - 1:
                stream = _measure(pools, slot, span, scratch, row[law], stream)
        for kind in range(2):
            stream, chance = _write_pool(pools, kind, slot, span, moments, scratch, row[0], stream)
            moments[slot, ETA if kind == ZERO else UNFROZEN] = chance
        zero, free = pools[ZERO, slot], pools[FREE, slot]
        count = cut_samples(free, limit, scratch.cut)
        if count:
            moved = moments[slot, UNFROZEN] * count / free.size
            stream, gap = _mean_gap(pools, slot, scratch.cut, count, eta, unfrozen, stream)
            row[0, columns.CUT_GAP] += moved * gap / ring.GENERATIONS
            row[0, columns.CUT_RATE] += moved / ring.GENERATIONS
            # Generations are drawn with equal weight, so the share is taken of their mean eta.
            move_cut_samples(zero, free, limit, scratch.cut[:count], moved / eta, stream)
            moments[slot, ETA] += moved
            moments[slot, UNFROZEN] -= moved
        for kind in range(2):
            first, second = _two_moments(pools[kind, slot])
            moments[slot, FIRST_MOMENT + 2 * kind] = first
            moments[slot, FIRST_MOMENT + 2 * kind + 1] = second
