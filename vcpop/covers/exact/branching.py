"""The driver of the compiled branching."""

import math
from collections.abc import Iterator

import numpy as np

from vcpop.covers.exact import branching_kernel
from vcpop.covers.exact.diagram import under
from vcpop.covers.exact.sets import Best, Neighbours, Task, Wanted

LARGEST_GRAPH = 1024
LARGEST_COUNT = 2.0**100  # up to it, the rounded count is right to far better than 2^63
FIRST_STEPS = 1 << 10
LEAST_STEP_WORK = 30  # what any step costs, in the units of a `Budget`
WORDS_PER_WORK = 1200  # the bound in one step may read n^2 sets, but mostly reads far fewer
SLICE_WORK = 500_000  # between two polls
LARGEST_CACHE = 1 << 22


class Searcher:
    """Answers for the subgraphs of one graph, which share a cache. Subsets are integers."""

    def __init__(self, graph: Neighbours, task: Task) -> None:
        self.vertices, self.task = sorted(graph, key=lambda vertex: len(graph[vertex])), task
        bit = {vertex: 1 << place for place, vertex in enumerate(self.vertices)}
        self.masks = [sum(map(bit.__getitem__, graph[vertex])) for vertex in self.vertices]
        self.weights = [task.weights[vertex] for vertex in self.vertices]
        self.words, depth = len(graph) // 64 + 1, len(graph) + 2
        self.steps, self.depth, self.has_failed = 0, 0, False
        self.step_work = LEAST_STEP_WORK + self.words * depth**2 / WORDS_PER_WORK
        self.stride = max(int(SLICE_WORK / self.step_work), 1)
        self.search = branching_kernel.Search(
            self._packed(self.masks),
            np.array([self.weights] * 2, np.int64),
            np.zeros(depth, branching_kernel.FRAME),
            np.zeros((depth, self.words), np.uint64),
            np.zeros((depth, self.words), np.uint64),
            np.empty((4 * depth if task.wanted is Wanted.ALL else 0, 3), np.int32),
            np.zeros(1, np.int64),
            np.zeros((3, self.words), np.uint64),
            *self._empty_cache(FIRST_STEPS),
        )
        self._pose((1 << len(graph)) - 1, 0)

    def _packed(self, subsets: list[int]) -> np.ndarray:
        data = b"".join(subset.to_bytes(8 * self.words, "little") for subset in subsets)
        return np.frombuffer(data, "<u8").astype(np.uint64).reshape(-1, self.words)

    def _empty_cache(self, entries: int) -> tuple[np.ndarray, np.ndarray]:
        keys = np.zeros((entries, self.words), np.uint64)
        return keys, np.zeros(entries, branching_kernel.ANSWER)

    def _grow_cache(self) -> None:
        entries, entry_bytes = 4 * self.search.answers.size, 8 * self.words + 32
        fits = entries <= LARGEST_CACHE and entries * entry_bytes < self.task.budget.memory / 2
        if fits and self.steps >= entries // 4:
            keys, answers = self._empty_cache(entries)
            self.search = self.search._replace(keys=keys, answers=answers)

    def _grow_nodes(self) -> None:
        nodes = self.search.nodes
        if self.search.used[0] > len(nodes) / 2:
            self.task.require(6 * nodes.nbytes)
            self.search = self.search._replace(nodes=np.vstack([nodes, np.empty_like(nodes)]))

    def _pose(self, subset: int, need: int) -> None:
        """Ask for the sets within a subset that weigh at least `need`."""
        frames, self.depth = self.search.frames, 0
        self.search.sets[0] = self._packed([subset])[0]
        frames["stage"][0], frames["need"][0] = branching_kernel.ENTER, need

    def _answer(self, work: float) -> np.void | None:
        """Go on until there is one, or until the searcher has done `work` in all."""
        while self.steps * self.step_work < work:
            most = min(max(self.steps // 4, FIRST_STEPS), self.stride)
            steps = math.ceil(min(most, work / self.step_work - self.steps + 1))
            self.depth = branching_kernel.advance_search(self.search, self.depth, steps)
            if self.depth < 0:
                return self.search.frames[0]  # type: ignore[no-any-return]
            self.steps += steps
            self.task.budget.check(steps * self.step_work)
            self._grow_cache()
            self._grow_nodes()
        return None

    def _example(self, weight: int) -> Iterator[int]:
        """One set of the best weight: each vertex is taken if the rest can make that up."""
        left = (1 << len(self.vertices)) - 1
        for place, vertex in enumerate(self.vertices):
            if left >> place & 1:
                left ^= 1 << place
                need = weight - self.weights[place]
                self._pose(left & ~self.masks[place], need)
                if (answer := self._answer(math.inf)) is not None and answer["size"] >= need:
                    left, weight = left & ~self.masks[place], need
                    yield vertex

    def advance(self, work: float) -> Best | None:
        """The answer, if it can be had for `work` in all. It fails where the count is too large."""
        if (answer := self._answer(work)) is None:
            return None
        weight, low_bits, rough, root = answer.item()[-4:]
        if rough >= LARGEST_COUNT:
            self.has_failed = True
            return None
        number = low_bits + (int(rough) - low_bits + 2**63) // 2**64 * 2**64
        if self.task.wanted is not Wanted.ALL:
            return Best(weight, number, self.task.one(self._example(weight)))
        nodes = under(self.search.nodes[: self.search.used[0]], root)
        return Best(weight, number, self.task.adopt(nodes, self.vertices))
