"""Orders in which to eliminate the vertices of a connected graph, found from the graph alone."""

import heapq

import numpy as np

from vcpop.covers.exact.sets import Budget, Neighbours, as_adjacency

WIDEST = 63  # vertices in a front; with the one that is being decided, they fill a word
LANDMARKS = 6  # vertices whose distances give the graph its coordinates
DIRECTIONS = 32  # in which a sweep is tried
MOST_SMOOTHINGS = 300  # of those coordinates
SMOOTHING_WORK = 4e6  # a large graph gets fewer: this many visits to the end of an edge
TIDIED = 6  # the best directions, which are improved further
WINDOW = 64  # how far ahead in such an order a vertex may then be taken
STATES_PER_VERTEX = 1.5  # a front of w vertices has about this to the power w states


def least_degree_first(graph: Neighbours, budget: Budget) -> list[int] | None:
    """For graphs that are like trees. Degrees count the edges that elimination adds."""
    filled = {vertex: set(near) for vertex, near in graph.items()}
    heap = sorted((len(near), vertex) for vertex, near in filled.items())
    order: list[int] = []
    while filled:
        degree, vertex = heapq.heappop(heap)
        if vertex in filled and degree == len(filled[vertex]):
            if degree > WIDEST:
                return None
            budget.tick(degree * (5 + degree // 4))
            order.append(vertex)
            near = filled.pop(vertex)
            for other in near:
                filled[other] |= near
                filled[other] -= {vertex, other}
                heapq.heappush(heap, (len(filled[other]), other))
    return order


def _distances(graph: Neighbours, start: int, budget: Budget) -> np.ndarray:
    found, queue = {start: 0}, [start]
    for vertex in queue:
        budget.tick(len(graph[vertex]))
        for other in graph[vertex]:
            if other not in found:
                found[other] = found[vertex] + 1
                queue.append(other)
    return np.array([found[vertex] for vertex in sorted(graph)], float)


def _from_landmarks(graph: Neighbours, budget: Budget) -> np.ndarray | None:
    """The distances from vertices that lie far apart; None if the graph is plainly too wide."""
    vertices, columns = sorted(graph), list[np.ndarray]()
    nearest = _distances(graph, vertices[0], budget)
    if len(graph) > 2 * WIDEST * (nearest.max() + 1):
        return None
    for _ in range(LANDMARKS):
        columns.append(_distances(graph, vertices[nearest.argmax()], budget))
        nearest = np.min(columns, axis=0)
    return np.column_stack(columns)


def _tidied(graph: Neighbours, order: list[int], budget: Budget) -> np.ndarray:
    """Of the next few vertices, always take the first that widens the front least."""
    unseen = {vertex: len(near) + 1 for vertex, near in graph.items()}  # of it and its neighbours
    seen, window, tidy = set[int](), order[:WINDOW], list[int]()
    while window:
        budget.tick(WINDOW)
        vertex = min(window, key=unseen.__getitem__)
        window.remove(vertex)
        window += order[len(tidy) + WINDOW : len(tidy) + WINDOW + 1]
        tidy.append(vertex)
        for new in (graph[vertex] | {vertex}) - seen:
            seen.add(new)
            for other in (*graph[new], new):
                unseen[other] -= 1
    return np.array(tidy)


def straight_sweep(graph: Neighbours, budget: Budget) -> list[int] | None:
    """For lattices: along the best direction in the plane of the Laplacian's two slowest modes.

    The modes come from distances, smoothed by diffusion and then separated by Rayleigh and Ritz.
    """
    modes = _from_landmarks(graph, budget)
    if modes is None:
        return None
    lists = as_adjacency(graph, budget)
    starts, ends = lists.offsets[:-1].astype(np.int64), lists.neighbours.astype(np.int64)
    degrees = lists.degrees()[:, None]

    def laplacian(values: np.ndarray) -> np.ndarray:
        budget.check(ends.size)
        return np.asarray(degrees * values - np.add.reduceat(values[ends], starts))

    for _ in range(min(MOST_SMOOTHINGS, int(SMOOTHING_WORK / ends.size) + 10)):
        modes -= laplacian(modes) / (degrees + 1)
    modes = np.linalg.qr(np.column_stack([np.ones(lists.n), modes]))[0][:, 1:]
    plane = modes @ np.linalg.eigh(modes.T @ laplacian(modes))[1][:, :2]

    def states(order: np.ndarray) -> float:
        budget.check(ends.size)
        place = np.argsort(order)
        enters = np.minimum(np.minimum.reduceat(place[ends], starts), place)
        fronts = np.cumsum(np.bincount(enters, minlength=lists.n) - 1)
        return float((STATES_PER_VERTEX ** np.minimum(fronts, 10 * WIDEST)).sum())

    angles = np.linspace(0, 2 * np.pi, DIRECTIONS, endpoint=False)
    orders = (np.argsort(plane @ (np.cos(angle), np.sin(angle)), kind="stable") for angle in angles)
    best = sorted(orders, key=states)[:TIDIED]
    near = lists.as_sets()
    tidied = (_tidied(near, order.tolist(), budget) for order in best)
    return list(np.array(sorted(graph))[min([*best, *tidied], key=states)].tolist())
