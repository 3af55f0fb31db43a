"""The driver of the compiled branching."""

import numpy as np

from vcpop.models.vertex_cover.exact import branching_kernel
from vcpop.models.vertex_cover.exact.sets import Best, Budget, Neighbours

LARGEST_GRAPH = 1024
LARGEST_COUNT = 2.0**100  # up to it, the rounded count is right to far better than 2^63
FIRST_STEPS, MOST_STEPS = 1 << 10, 1 << 15
SLICE_WORK = 1 << 28  # words between polls; the bound in one step may read n^2 sets
LARGEST_CACHE = 1 << 22


class Searcher:
    """Answers for the subgraphs of one graph, which share a cache. Subsets are integers."""

    def __init__(self, graph: Neighbours, budget: Budget) -> None:
        self.vertices, self.budget = sorted(graph, key=lambda vertex: len(graph[vertex])), budget
        bit = {vertex: 1 << place for place, vertex in enumerate(self.vertices)}
        self.masks = [sum(map(bit.__getitem__, graph[vertex])) for vertex in self.vertices]
        self.words, depth = len(graph) // 64 + 1, len(graph) + 2
        self.steps = 0
        self.stride = max(SLICE_WORK // (self.words * depth**2), 1)
        self.search = branching_kernel.Search(
            self._packed(self.masks),
            np.zeros(depth, branching_kernel.FRAME),
            np.zeros((depth, self.words), np.uint64),
            np.zeros((3, self.words), np.uint64),
            *self._empty_cache(FIRST_STEPS),
        )

    def _packed(self, subsets: list[int]) -> np.ndarray:
        data = b"".join(subset.to_bytes(8 * self.words, "little") for subset in subsets)
        return np.frombuffer(data, "<u8").astype(np.uint64).reshape(-1, self.words)

    def _empty_cache(self, entries: int) -> tuple[np.ndarray, np.ndarray]:
        return np.zeros((entries, self.words), np.uint64), np.zeros(
            entries, branching_kernel.ANSWER
        )

    def _grow_cache(self) -> None:
        entries, entry_bytes = 4 * self.search.answers.size, 8 * self.words + 24
        fits = entries <= LARGEST_CACHE and entries * entry_bytes < self.budget.memory / 2
        if fits and self.steps >= entries // 4:
            keys, answers = self._empty_cache(entries)
            self.search = self.search._replace(keys=keys, answers=answers)

    def ask(self, subset: int, need: int) -> np.void:
        """The frame that answers for the sets of at least `need` vertices within a subset."""
        frames, depth = self.search.frames, 0
        self.search.sets[0] = self._packed([subset])[0]
        frames["stage"][0], frames["need"][0] = branching_kernel.ENTER, need
        while True:
            steps = min(max(self.steps, FIRST_STEPS), MOST_STEPS // self.words)
            for done in range(0, steps, self.stride):
                some = min(self.stride, steps - done)
                depth = branching_kernel.advance_search(self.search, depth, some)
                if depth < 0:
                    return frames[0]  # type: ignore[no-any-return]
                self.budget.check()
            self.steps += steps
            self.budget.check(steps * self.words)
            self._grow_cache()

    def example(self, size: int) -> frozenset[int]:
        """One set of the largest size: each vertex is taken if the rest can make that up."""
        left, chosen = (1 << len(self.vertices)) - 1, list[int]()
        for place, vertex in enumerate(self.vertices):
            if left >> place & 1:
                left ^= 1 << place
                need = size - len(chosen) - 1
                if self.ask(left & ~self.masks[place], need)["size"] >= need:
                    left &= ~self.masks[place]
                    chosen.append(vertex)
        return frozenset(chosen)


def search(graph: Neighbours, budget: Budget) -> Best | None:
    """The answer, or None if the graph or its count is too large for the kernel."""
    if len(graph) > LARGEST_GRAPH:
        return None
    searcher = Searcher(graph, budget)
    size, low_bits, rough = searcher.ask((1 << len(graph)) - 1, 0).item()[-3:]
    if rough >= LARGEST_COUNT:
        return None
    number = low_bits + (int(rough) - low_bits + 2**63) // 2**64 * 2**64
    return Best(size, number, searcher.example(size) if budget.with_example else frozenset())
