import numba
import numpy as np

from vcpop.models.vertex_cover.sampling import fields
from vcpop.simd import elementary, lanes, streams


def over_lanes(function, values):
    @numba.njit
    def apply(source, target):
        for at in range(0, source.size, lanes.WIDTH):
            lanes.store(target, at, function(lanes.load(source, at)))

    source = values.astype(np.float32)
    target = np.empty_like(source)
    apply(source, target)
    return source.astype(np.float64), target


def test_exp_over_its_whole_range():
    x, found = over_lanes(elementary.exp, np.linspace(-60, 87, 1 << 20))
    np.testing.assert_allclose(found, np.exp(np.maximum(x, elementary.EXP_FLOOR)), rtol=3e-7)


def test_log_over_its_whole_range():
    values = np.concatenate([np.geomspace(1e-37, 3e38, 1 << 19), np.linspace(0.5, 2, 1 << 19)])
    x, found = over_lanes(elementary.log, values)
    np.testing.assert_allclose(found, np.log(x), rtol=4e-7)


def test_turned_fields_are_rotations_of_their_own_16_samples():
    @numba.njit
    def turn(rows, at, bits, target):
        lanes.store(target, 0, fields.turned_fields(rows, at, bits))

    rows, found = np.arange(5 * 32, dtype=np.float32).reshape(5, 32), np.empty(16, np.float32)
    for at in (0, 16):
        for steps in range(16):
            turn(rows, at, np.uint64(steps << 60), found)
            np.testing.assert_array_equal(found, np.roll(rows[fields.S, at : at + 16], -steps))


def test_streams_are_uniform_and_independent():
    @numba.njit
    def table(key, counts):
        for step in range(200_000):
            first = streams.draw(streams.stream_of(key, step))[1]
            second = streams.draw(streams.stream_of(key, step + 1))[1]
            counts[streams.below(first, 10), streams.below(second, 10)] += 1

    counts = np.zeros((10, 10))
    table(np.uint64(1), counts)
    assert 55 < ((counts - 2000) ** 2 / 2000).sum() < 155  # chi-squared with 99 degrees


def test_rotated_lanes():
    @numba.njit
    def turn(values, steps, target):
        lanes.store(target, 0, lanes.rotated(lanes.load(values, 0), steps))

    values, found = np.arange(16, dtype=np.float32), np.empty(16, np.float32)
    for steps in (*range(16), 2**40 + 21):
        turn(values, np.uint64(steps), found)
        np.testing.assert_array_equal(found, np.roll(values, -steps))
