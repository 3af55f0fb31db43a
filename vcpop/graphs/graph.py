"""A simple undirected graph, with the names that its user gave the vertices."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from vcpop.errors import InputError
from vcpop.limits import MAX_COMPLEMENT_VERTICES, MAX_VERTICES
from vcpop.system.cached import cached_property
from vcpop.system.inputs import InputFile
from vcpop.system.machine import spare_memory

BYTES_PER_EDGE = 160  # the least that any method needs
WEIGHTS_IGNORED = (
    "the vertices have weights, which were ignored; search, exact and score take --weighted"
)


class Rounding(NamedTuple):
    """Of weights that had too many digits to be kept exactly."""

    given: np.ndarray  # Fraction [vertex]
    was_moved: np.ndarray  # bool [vertex]
    most: float  # that it changes any sum of weights


class Weights(NamedTuple):
    """Vertex weights, kept exactly as whole multiples of their greatest common divisor."""

    multiples: np.ndarray  # int64 [vertex]
    unit: Fraction
    rounding: Rounding | None = None


@dataclass(frozen=True, eq=False)
class Graph:
    """Vertices are numbered from 0, and `names` gives each its name."""

    names: Sequence[Any]
    edges: np.ndarray  # [m, 2], sorted, each once, the smaller end first
    looped: np.ndarray  # the vertices with a self-loop
    name: str = "graph"
    source: dict[str, Any] = field(default_factory=dict)  # the arguments that read it again
    files: dict[str, InputFile] = field(default_factory=dict)  # by the names of those arguments
    notes: tuple[str, ...] = ()  # what was merged or skipped
    warnings: tuple[str, ...] = ()  # what the row should say of the file
    first_edges: str = ""  # as they were read, for the user to check
    is_ordered: bool = True  # false if its vertices are only named by its edges
    stated_weights: Sequence[tuple[int, Any]] = ()  # vertices and their weights, not yet checked
    weights: Weights | None = None  # those that count, if the user has asked for any
    second_side: np.ndarray | None = None  # a mask, if the source declares two kinds of vertex

    @classmethod
    def from_ends(
        cls,
        names: Sequence[Any],
        ends: Any,
        notes: Sequence[str] = (),
        zero_weights: int = 0,
        stated_weights: Sequence[tuple[int, Any]] = (),
    ) -> "Graph":
        """Build from pairs of indices into `names`, merging directions and repeats.

        `zero_weights` of the pairs had weight 0 in their source.
        """
        n = len(names)
        require_size(n)
        if n == 0:
            raise InputError("the graph has no vertices")
        pairs = np.asarray(ends).reshape(-1, 2)
        first = ", ".join(
            f"{str(names[a])[:30]} -- {str(names[b])[:30]}" for a, b in pairs[:3].tolist()
        )
        looped = distinct(pairs[pairs[:, 0] == pairs[:, 1], 0].astype(np.int64))
        pairs = pairs[pairs[:, 0] != pairs[:, 1]] if looped.size else pairs
        codes = np.minimum(pairs[:, 0], pairs[:, 1]).astype(np.int64)
        codes *= n
        codes += np.maximum(pairs[:, 0], pairs[:, 1], dtype=np.int64, casting="unsafe")
        codes = distinct(codes)
        edges = np.empty((codes.size, 2), np.int64)
        np.divmod(codes, n, out=(edges[:, 0], edges[:, 1]))
        said = list(notes)
        if repeats := len(pairs) - codes.size:
            said.append(f"merged {repeats} repeated or reversed edges")
        warnings = (
            (f"{zero_weights} rows have weight 0, and were read as edges all the same",)
            if zero_weights
            else ()
        )
        return cls(
            names,
            edges,
            looped,
            notes=tuple(said),
            warnings=warnings,
            first_edges=first,
            stated_weights=stated_weights,
        )

    @property
    def n(self) -> int:
        """The number of vertices."""
        return len(self.names)

    @property
    def m(self) -> int:
        """The number of edges, without self-loops."""
        return len(self.edges)

    @cached_property
    def content_hash(self) -> str:
        """SHA-256 of the size, edges, self-loops and weights, but not of the names."""
        digest = hashlib.sha256(f"{self.n} {self.m} ".encode())
        for part in (self.edges, self.looped):
            digest.update(np.ascontiguousarray(part, "<i8").ravel().view(np.uint8).data)
        if self.weights:
            digest.update(f"weights {self.weights.unit} ".encode())
            digest.update(self.weights.multiples.astype("<i8").tobytes())
        return digest.hexdigest()

    @property
    def sides_hash(self) -> str | None:
        """Of the declared sides, whichever of them is called the first."""
        if self.second_side is None:
            return None
        return hashlib.sha256((self.second_side ^ self.second_side[0]).tobytes()).hexdigest()[:16]

    def with_sides(self, sides: Sequence[Any] | np.ndarray) -> "Graph":
        """With the side that its source gives each vertex, if that makes two sides."""
        kinds, places = np.unique(np.asarray(sides), return_inverse=True)
        return replace(self, second_side=places == 1) if kinds.size == 2 else self

    @property
    def doubts(self) -> tuple[str, ...]:
        """What a row should say of the graph's source, beyond what `content_hash` covers."""
        has_weights = any(str(weight) not in ("1", "1.0") for _, weight in self.stated_weights)
        if has_weights and not self.weights:
            return *self.warnings, WEIGHTS_IGNORED
        return self.warnings

    def units(self) -> np.ndarray:
        """A new array of the weights as whole numbers; without weights, ones."""
        return self.weights.multiples.copy() if self.weights else np.ones(self.n, np.int64)

    def weight_of(self, units: int) -> float:
        """A sum of `units` as the user counts it."""
        return float(units * self.weights.unit if self.weights else units)

    @property
    def rounding(self) -> Rounding | None:
        """None if there are no weights, or they are exact."""
        return self.weights.rounding if self.weights else None

    def given_weight(self, vertices: np.ndarray) -> float:
        """That of a mask of vertices, in the user's own numbers."""
        if self.rounding:
            return float(self.rounding.given[vertices].sum())
        return self.weight_of(int(self.units()[vertices].sum()))

    def rounded_against(self, chosen: np.ndarray) -> "Graph":
        """With each rounded weight a unit worse for that set. If it is still best, it truly is."""
        assert self.weights and self.rounding
        multiples = self.units() + np.where(self.rounding.was_moved, np.where(chosen, -1, 1), 0)
        return replace(self, weights=Weights(multiples, self.weights.unit))

    def complement(self) -> "Graph":
        """The graph of the absent edges. Self-loops mean nothing to a clique, so it has none."""
        if self.n > MAX_COMPLEMENT_VERTICES:
            raise InputError(
                f"the complement is limited to {MAX_COMPLEMENT_VERTICES:,} vertices; "
                f"{self.name} has {self.n:,}"
            )
        count = self.n * (self.n - 1) // 2 - self.m
        if count * BYTES_PER_EDGE > spare_memory():
            raise InputError(f"the complement has {count:,} edges, too many for this job's memory")
        absent = np.triu(np.ones((self.n, self.n), bool), 1)
        absent[self.edges[:, 0], self.edges[:, 1]] = False
        return replace(
            self,
            edges=np.argwhere(absent),
            looped=self.looped[:0],
            name=f"complement of {self.name}",
            source={**self.source, "complement": True},
            notes=(*self.notes, "took the complement"),
        )

    def open_edges(self) -> np.ndarray:
        """The edges that touch no vertex with a self-loop."""
        if self.looped.size == 0:
            return self.edges
        return self.edges[~np.isin(self.edges, self.looped).any(axis=1)]


def distinct(values: np.ndarray) -> np.ndarray:
    """The different values in rising order. Sorts its argument."""
    values.sort()
    return values[np.append(True, values[1:] != values[:-1])[: values.size]]


def require_size(n: int) -> None:
    """Refuse a number of vertices that is beyond the limit, before memory is taken for it."""
    if n > MAX_VERTICES:
        raise InputError(f"{n:,} vertices are more than the limit of {MAX_VERTICES:,}")


def pairs_of_codes(codes: np.ndarray) -> np.ndarray:
    """The pairs of vertices at these places in the list (1, 0), (2, 0), (2, 1), (3, 0) ..."""
    larger = ((1 + np.sqrt(1 + 8 * codes)) // 2).astype(np.int64)
    return np.column_stack([larger, codes - larger * (larger - 1) // 2])
