"""What the exact methods share: graphs as sets of neighbours, and their answers."""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from vcpop.errors import TooHardError

SEARCH = "try `vcpop search`, which finds a cover and can estimate the count"
Neighbours = dict[int, set[int]]


class Best(NamedTuple):
    """The maximum independent sets of a graph."""

    size: int
    number: int
    example: frozenset[int] = frozenset()  # filled only when one is asked for


def union(parts: Iterable[Best]) -> Best:
    """The answer for a graph made of separate parts."""
    sizes, numbers, examples = zip(Best(0, 1), *parts, strict=True)
    while len(numbers) > 64:  # a tree of products keeps the long multiplications few
        numbers = tuple(math.prod(numbers[at : at + 16]) for at in range(0, len(numbers), 16))
    return Best(sum(sizes), math.prod(numbers), frozenset().union(*examples))


def without(graph: Neighbours, removed: set[int]) -> Neighbours:
    return {vertex: near - removed for vertex, near in graph.items() if vertex not in removed}


def components(graph: Neighbours) -> Iterator[Neighbours]:
    seen: set[int] = set()
    for start in graph:
        if start not in seen:
            seen.add(start)
            found = [start]
            for vertex in found:
                found += graph[vertex] - seen
                seen |= graph[vertex]
            yield {vertex: graph[vertex] for vertex in found}


class Budget:
    """The time and memory of one graph, and whether an example is wanted of it."""

    def __init__(
        self,
        seconds: float,
        memory: float,
        with_example: bool,
        poll: Callable[[], None],
        steps: float = math.inf,
    ) -> None:
        self.seconds, self.memory, self.with_example = seconds, memory, with_example
        self.steps = steps  # a limit that, unlike the time, gives the same outcome on any machine
        self._poll, self._end = poll, time.monotonic() + seconds

    def check(self, steps: int = 0) -> None:
        """`steps` is the work since the last check, in steps of the branching kernel."""
        self._poll()
        self.steps -= steps
        if self.steps < 0:
            raise TooHardError("no exact count within the steps allowed")
        if time.monotonic() > self._end:
            raise TooHardError(
                f"no exact count within {self.seconds:g} s; raise --max-time, or {SEARCH}"
            )

    def out_of_memory(self) -> TooHardError:
        return TooHardError(
            f"no exact count within the memory cap of {self.memory / 1e9:.2g} GB; {SEARCH}"
        )
