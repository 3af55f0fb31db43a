"""Messages and surveys on one graph as chains: their arrays, their start and their observables."""

from dataclasses import dataclass

import numpy as np

from vcpop.graphs.graph import Graph
from vcpop.kernels import graph_rs, graph_surveys, topology
from vcpop.kernels.rules import grand_potential
from vcpop.kernels.surveys import FREE, Surveys
from vcpop.solvers.populations import starting_fields, survey_headers, thermal_observables
from vcpop.solvers.run import State, aligned, stream_key

HUGE_GRAPH = 300_000
LOOP_SAMPLE, LOOP_EFFORT = 2000, 20_000


class Layout:
    """A graph as the kernels take it."""

    def __init__(self, graph: Graph) -> None:
        self.graph, self.adjacency = graph, graph.adjacency()
        degrees = np.diff(self.adjacency.offsets)
        self.span = int(degrees.max()) + 1
        self.ends = self.adjacency.neighbours.size
        self.kinds, order = np.zeros(graph.n, np.int8), np.empty(graph.n, np.int32)
        peeled = order[: topology.peel(self.adjacency, degrees, order, self.kinds)]
        self.peeled = peeled[~np.isin(peeled, graph.looped)]
        self.core = np.flatnonzero(self.kinds == topology.CORE).astype(np.int32)

    def share_on_short_loops(self) -> float:
        edges = self.graph.open_edges()
        if len(edges) > LOOP_SAMPLE:
            edges = edges[np.random.default_rng(0).integers(len(edges), size=LOOP_SAMPLE)]
        marks, edges = np.full(self.graph.n, -1, np.int32), np.ascontiguousarray(edges)
        found = topology.count_on_short_loops(self.adjacency, edges, marks, LOOP_EFFORT)
        return found / max(len(edges), 1)


@dataclass
class GraphChain:
    name: str
    layout: Layout
    stream: str
    limit: float
    tree_limit: float

    steps_per_sweep = 1
    row_shape: tuple[int, ...] = (0,)

    @property
    def replicas(self) -> int:
        """Two starts show whether there is more than one fixed point. A huge graph gets one."""
        return 2 if self.layout.graph.n <= HUGE_GRAPH else 1

    def key(self, replica: int) -> np.uint64:
        return stream_key(self.stream, replica)

    def start(self, replica: int) -> State:
        raise NotImplementedError

    def advance(self, replica: int, state: State, first: int, last: int, sums: np.ndarray) -> None:
        raise NotImplementedError

    def covered(self, state: State) -> np.ndarray:
        """Each vertex's probability of being covered, now."""
        raise NotImplementedError

    def observables(self, sums: np.ndarray) -> dict[str, np.ndarray]:
        """The series of each column. The kernels skip looped vertices, which are always covered."""
        graph = self.layout.graph
        means, looped = sums / graph.n, graph.looped.size / graph.n
        return {
            "entropy": means[..., graph_rs.ENTROPY] + means[..., graph_rs.CUT_GAP],
            "entropy_marginal": means[..., graph_rs.ENTROPY],
            "energy": means[..., graph_rs.ENERGY] + looped,
            "energy_marginal": means[..., graph_rs.COVERED] + looped,
            "frozen_covered": means[..., graph_rs.ALWAYS_COVERED] + looped,
            "frozen_uncovered": means[..., graph_rs.NEVER_COVERED],
            "cutoff_rate": sums[..., graph_rs.CUT] / max(self.layout.ends, 1),
        }


@dataclass
class GraphMessages(GraphChain):
    """RS."""

    row_shape: tuple[int, ...] = (graph_rs.COLUMNS,)
    temperature: float = 0.0
    measure_from: int = 2**62  # set once the messages have had their time to settle

    def __post_init__(self) -> None:
        # On a large graph an error of the messages is averaged over many vertices.
        self.still = min(1e-12 * self.layout.graph.n, 1e-6)

    def start(self, replica: int) -> State:
        layout, n = self.layout, self.layout.graph.n
        return {
            "z": np.zeros(layout.ends, np.int8),
            "s": np.zeros(layout.ends),
            "terms": np.zeros((n, graph_rs.TERMS)),
            "totals": np.zeros(graph_rs.TERMS),
            "awake": np.ones(n, bool),
            "queue": np.zeros(n + 1, np.int32),
        }

    def advance(self, replica: int, state: State, first: int, last: int, sums: np.ndarray) -> None:
        layout, n = self.layout, self.layout.graph.n
        beta = 1 / self.temperature if self.temperature else 0.0
        scratch = graph_rs.Scratch(
            np.empty(layout.span), np.empty(n, np.int32), np.zeros(n + 1, np.int32)
        )
        settings = graph_rs.Settings(
            beta, self.limit, self.tree_limit, self.still, self.measure_from
        )
        graph_rs.advance_messages(
            layout.adjacency,
            layout.kinds,
            layout.peeled,
            graph_rs.Messages(**state),
            settings,
            scratch,
            self.key(replica),
            first,
            last,
            sums,
        )

    def covered(self, state: State) -> np.ndarray:
        return state["terms"][:, graph_rs.COVERED]

    def observables(self, sums: np.ndarray) -> dict[str, np.ndarray]:
        series = super().observables(sums)
        if self.temperature:
            return thermal_observables(series["energy"], series["entropy"], self.temperature)
        return series


@dataclass
class GraphSurveys(GraphChain):
    """1RSB. With no samples it gives the energy and the complexity; with some, the entropy."""

    row_shape: tuple[int, ...] = (graph_surveys.COLUMNS,)
    y: float = 0.0
    samples: int = 0
    headers: np.ndarray | None = None  # to start from

    def start(self, replica: int) -> State:
        rng, count = np.random.default_rng(self.key(replica)), self.layout.ends + 1
        samples = aligned((count, 2, self.samples))
        samples[:, FREE] = starting_fields(rng, (count, self.samples), diverge=False)
        headers = survey_headers(rng.random(count), 0.5) if self.headers is None else self.headers
        covered = np.zeros(self.layout.graph.n)
        return {"headers": headers.copy(), "samples": samples, "covered": covered}

    def advance(self, replica: int, state: State, first: int, last: int, sums: np.ndarray) -> None:
        layout, size = self.layout, self.samples
        scratch = graph_surveys.Scratch(
            order=np.concatenate([layout.peeled, layout.core, layout.peeled[::-1]]),
            core=layout.core,
            chances=np.empty((layout.span, 2)),
            suffix=np.empty((layout.span, 3, size), np.float32),
            prefix=aligned((2, size)),
            inputs=np.empty(layout.span, np.uint32),
            lanes=aligned((5, size)),
            cut=np.empty(size, np.float32),
        )
        graph_surveys.advance_graph_surveys(
            layout.adjacency,
            layout.kinds,
            Surveys(state["headers"], state["samples"]),
            state["covered"],
            graph_surveys.Settings(self.y, self.limit, self.tree_limit),
            scratch,
            self.key(replica),
            first,
            last,
            sums,
        )

    def covered(self, state: State) -> np.ndarray:
        return state["covered"]

    def observables(self, sums: np.ndarray) -> dict[str, np.ndarray]:
        series = super().observables(sums)
        energy = series.pop("energy")
        if self.samples:
            return series
        complexity = sums[..., graph_surveys.COMPLEXITY] / self.layout.graph.n
        phi = grand_potential(energy, complexity, self.y)
        return {"energy": energy, "complexity": complexity, "phi": phi}
