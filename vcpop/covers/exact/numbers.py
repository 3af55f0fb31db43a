"""The kinds of number in which all independent sets, and not only the best, can be summed.

Each entry of a table has the best weight that leads to it. Its value describes the sets by how far
they fall short of that weight. The idea is that of Liu, Gao, Cain, Lukin and Wang (2023).
"""

import math
from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np

from vcpop.covers.exact.sets import Budget, OutOfMemory
from vcpop.simd.jit import kernel

SLICE_BITS = 2e8  # of whole numbers that are handled between polls
LARGEST_BITS = 1e7  # of one packed polynomial; a product of longer ones could not be interrupted
ROUNDINGS_PER_VERTEX = 8  # that a float sum over the sets may suffer


class Terms(NamedTuple):
    """Entry `entry` of a table gains the product of two others, which falls short by `deficit`."""

    entry: np.ndarray
    first: np.ndarray
    second: np.ndarray
    deficit: np.ndarray


class Numbers(ABC):
    """A kind of value. An array of values has one line for each entry."""

    slack: float  # the largest deficit that counts
    entry_bytes: float

    @abstractmethod
    def ones(self, count: int) -> np.ndarray:
        """Values that stand for one set."""

    @abstractmethod
    def summed(self, terms: Terms, first: np.ndarray, second: np.ndarray, entries: int) -> Any:
        """The values of a table of that many entries."""


@kernel
def _add_leading(
    terms: Terms, first: np.ndarray, second: np.ndarray, sums: np.ndarray, lane: int
) -> None:
    for k in range(terms.entry.size):
        entry, a, b, deficit = terms.entry[k], terms.first[k], terms.second[k], terms.deficit[k]
        for i in range(sums.shape[1] - deficit):
            for j in range(sums.shape[1] - deficit - i):
                sums[entry, deficit + i + j, lane] += first[a, i, lane] * second[b, j, lane]


class LeadingCounts(Numbers):
    """The counts of a few sizes, each as a float and modulo 2^64. Together these fix it exactly."""

    def __init__(self, sizes: int) -> None:
        self.sizes, self.slack, self.entry_bytes = sizes, sizes - 1, 16 * sizes

    def ones(self, count: int) -> np.ndarray:
        values = np.zeros((count, self.sizes, 2))
        values[:, 0, 0] = values.view(np.uint64)[:, 0, 1] = 1
        return values

    def summed(self, terms: Terms, first: np.ndarray, second: np.ndarray, entries: int) -> Any:
        sums = np.zeros((entries, self.sizes, 2))
        _add_leading(terms, first, second, sums, 0)
        _add_leading(terms, first.view(np.uint64), second.view(np.uint64), sums.view(np.uint64), 1)
        return sums

    def counts(self, value: np.ndarray, vertices: int) -> list[int] | None:
        """None if they are so large that the floats may be off by 2^63."""
        rough, rests = value[:, 0], value.view(np.uint64)[:, 1].tolist()
        if not rough.max() * ROUNDINGS_PER_VERTEX * vertices * np.finfo(float).eps < 2**62:
            return None
        pairs = zip(map(int, rough), rests, strict=True)
        return [near + (rest - near + 2**63) % 2**64 - 2**63 for near, rest in pairs]


class PackedCounts(Numbers):
    """The counts of any number of sizes, as the digits of one whole number in a huge base."""

    def __init__(self, sizes: int, digit_bits: int, budget: Budget) -> None:
        self.sizes, self.slack, self.budget = sizes, sizes - 1, budget
        self.digit_bytes = digit_bits // 8 + 1
        self.bits = 8 * self.digit_bytes * sizes
        self.entry_bytes = 40 + self.bits / 7
        if self.bits > LARGEST_BITS:
            raise OutOfMemory

    def ones(self, count: int) -> np.ndarray:
        return np.ones(count, object)

    def summed(self, terms: Terms, first: np.ndarray, second: np.ndarray, entries: int) -> Any:
        sums, step = np.zeros(entries, object), int(SLICE_BITS / max(self.bits, 1000) ** 1.3) + 1
        mask = (1 << self.bits) - 1
        for start in range(0, terms.entry.size, step):
            self.budget.check()
            entry, a, b, deficit = (part[start : start + step] for part in terms)
            shifts = (8 * self.digit_bytes * deficit.astype(np.int64)).astype(object)
            np.add.at(sums, entry, (first[a] * second[b] << shifts) & mask)
        return sums

    def packed(self, counts: list[int]) -> int:
        """The value that has these counts."""
        digits = (count.to_bytes(self.digit_bytes, "little") for count in counts)
        return int.from_bytes(b"".join(digits), "little")

    def counts(self, value: int) -> list[int]:
        """Those of a value; what a product has carried beyond them is dropped."""
        size = self.digit_bytes
        data = (value & (1 << self.bits) - 1).to_bytes(self.bits // 8, "little")
        return [int.from_bytes(data[at : at + size], "little") for at in range(0, len(data), size)]


@kernel
def _add_boltzmann(
    terms: Terms, first: np.ndarray, second: np.ndarray, sums: np.ndarray, beta: float
) -> None:
    for k in range(terms.entry.size):
        a, b, deficit = terms.first[k], terms.second[k], terms.deficit[k]
        factor = math.exp(-beta * deficit) if deficit else 1.0
        both = first[a, 0] * second[b, 0]
        short = first[a, 1] * second[b, 0] + first[a, 0] * second[b, 1] + deficit * both
        sums[terms.entry[k], 0] += factor * both
        sums[terms.entry[k], 1] += factor * short


class Boltzmann(Numbers):
    """The sum of exp(-beta deficit) over the sets, and that of the deficit times it.

    Each table is divided by its largest sum, and `log_scale` gathers the divisors.
    """

    slack, entry_bytes = math.inf, 16

    def __init__(self, beta: float) -> None:
        self.beta, self.log_scale = beta, 0.0

    def ones(self, count: int) -> np.ndarray:
        return np.tile([1.0, 0.0], (count, 1))

    def summed(self, terms: Terms, first: np.ndarray, second: np.ndarray, entries: int) -> Any:
        sums = np.zeros((entries, 2))
        _add_boltzmann(terms, first, second, sums, self.beta)
        largest = sums[:, 0].max()
        self.log_scale += math.log(largest)
        sums /= largest
        return sums

    def shares(self, terms: Terms, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """Each term's part of its entry."""
        parts = first[terms.first, 0] * second[terms.second, 0] * np.exp(-self.beta * terms.deficit)
        return np.asarray(parts / np.bincount(terms.entry, parts)[terms.entry])
