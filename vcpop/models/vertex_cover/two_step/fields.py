"""The entropy fields of the sites: for each, a measure A of zero messages and one F of free ones.

These are the measures of `grids/field_grid.py`, but each site has its own. Along the inputs of a
vertex their Fourier transforms multiply as (F, A) (F', A') = (F F', F A' + A F'). The paper's rules
then make a zero output of the first product and an unfrozen one of the second, with the weights
Z^(m-1) and q Z^(m-1).

Measures are [node of X, site, field], in single precision. The last field is the infinite class.

In the plain form, the slow modes of the fields gather the noise of many generations. So they too
are held to exact means, by `FieldControls`.
"""

from typing import NamedTuple

import numpy as np

from vcpop.engine.grids import binning_matrix
from vcpop.models.vertex_cover.condensed.generation import Generation, Weighted
from vcpop.models.vertex_cover.grids.information import h
from vcpop.models.vertex_cover.inside.laws import chance
from vcpop.models.vertex_cover.two_step.axis import SiteAxis
from vcpop.models.vertex_cover.two_step.products import multiply_inputs

# With the two ways to count infinite fields, these fill five vectors of the kernel. A zero message
# beyond half of their period counts as infinite, and a free one beyond a quarter.
FREQUENCIES = 78
SPACING = 2 / 3  # of the fields; it raises the entropy at c = 10 by 1e-6
ORDER = 6  # of their binning
LANES = 2 * FREQUENCIES + 4  # real and imaginary parts; a row has those of both kinds of message
FREE = slice(LANES)  # where a row has each kind of message
ZERO = slice(LANES, None)
LEAST_LOG_ODDS = -18.0  # below it, an unfrozen message counts as frozen
TILT = 10.0  # single precision leaves no room for more
SPILL = ORDER // 2 - 1  # nodes beyond s = 0 that the binning reaches
FIRST_INFINITE = 0.003  # the share of infinite fields to start from
LANDMARKS = 48  # sites that stand in for all, in the sum over pairs
NEGLIGIBLE_RANK = 1e-8  # of an eigenvalue of that sum, against the largest
LEAST_SHARE = 1e-4  # finer combinations of the powers would magnify the rounding
SCORES = 6  # principal components in which the old sites are matched to the new
RIDGE = 1e-5  # keeps that match from using components that hardly vary
TINY = 1e-30  # keeps an empty node from dividing by zero


class Fields(NamedTuple):
    """Of each kind of message. A free one is frozen at s = 0, or unfrozen."""

    zero: np.ndarray
    free: np.ndarray


class Sent(NamedTuple):
    """The outputs: zero ones, and unfrozen ones by their log-odds.

    After the vertices comes a row for each control, with what the mean lacks of its exact value.
    """

    zero: np.ndarray
    unfrozen: np.ndarray


def _input_weights(new: Generation, cavity: Weighted) -> np.ndarray:
    """With them the old sites have the moments of the new ones, as the calibration assumes."""
    size, components = len(new.inputs), new.principal[0][:, :SCORES]
    old = np.column_stack([np.ones(size), new.inputs @ components])
    wanted = np.append(1.0, cavity.weights @ cavity.surveys @ components)
    covariance = old.T @ old / size + RIDGE * np.eye(old.shape[1])
    return np.asarray((1 + old @ np.linalg.solve(covariance, wanted - old.mean(axis=0))) / size)


class FieldControls:
    """Control variates for one generation: for its cavity vertices, and for its whole ones.

    The mean of X^kappa times a product of transforms is known, as it is for the sites. A sum of
    such powers nearly gives an output's normalisation. That tells the mean of the outputs' fields.
    """

    def __init__(self, new: Generation, cavity: Weighted, vertex: Weighted) -> None:
        self.new, powers = new, new.input_powers
        roots = np.sqrt(new.plain + new.plain_weights(new.laws.vertex))
        self._mixing = np.linalg.lstsq(powers * roots[:, None], roots / cavity.totals, LEAST_SHARE)[
            0
        ]
        self.loads = (np.array([cavity.weights, vertex.weights]) * (powers @ self._mixing)).astype(
            np.float32
        )
        self.input_weights = _input_weights(new, cavity).astype(np.float32)
        self.of_inputs = new.powers(new.inputs).T.astype(np.float32) * self.input_weights

    def exact_means(self, transforms: np.ndarray) -> np.ndarray:
        """What `loads` should make of the products, from `of_inputs` times the sites' transforms.

        Both are [frequency in X, row, lane].
        """
        parts = transforms.reshape(*transforms.shape[:2], 2, 2, -1).astype(float)
        free, zero = np.moveaxis(parts[..., 0, :] + 1j * parts[..., 1, :], 2, 0)
        law = self.new.axis.law
        passed = law.excess_function(free)
        of_cavity = passed, zero * law.excess_slope(free)
        of_vertex = law.degree_function(free), zero * law.mean * passed
        means = np.moveaxis(self._mixing @ np.array([of_cavity, of_vertex]), 2, 0)
        return np.stack([means.real, means.imag], axis=3).reshape(len(transforms), 2, -1)


def restore_mean(measures: np.ndarray, sites: np.ndarray, wanted: np.ndarray) -> None:
    """Shift the law of the field at each node, so that the sites have the wanted mean."""
    mean = np.full(len(sites), 1 / len(sites), np.float32) @ measures
    change, sizes = wanted - mean, np.abs(mean) + TINY
    change -= sizes * (change.sum(axis=1) / sizes.sum(axis=1))[:, None]
    shares = np.abs(sites) / (np.abs(sites).mean(axis=0) + TINY)
    for node, share in enumerate(shares.T.astype(np.float32)):
        measures[node] += np.outer(share, change[node])


def _on_real_parts(matrix: np.ndarray) -> np.ndarray:
    """A complex matrix, for rows that have their real parts and then their imaginary ones."""
    return np.block([[matrix.real, matrix.imag], [-matrix.imag, matrix.real]]).astype(np.float32)


def _waves(steps: np.ndarray) -> np.ndarray:
    return np.asarray(np.exp(-2j * np.pi / FREQUENCIES * np.outer(steps, np.arange(FREQUENCIES))))


def _transform(steps: np.ndarray, finite: list[int], infinite: list[int]) -> np.ndarray:
    """In two last columns an infinite free field loses against an infinite zero one, and wins."""
    of_finite = np.column_stack([_waves(steps), np.tile(finite, (steps.size, 1))])
    return _on_real_parts(np.vstack([of_finite, np.append(np.zeros(FREQUENCIES), infinite)]))


def _inverse(steps: np.ndarray, infinite: np.ndarray, of_classes: float) -> np.ndarray:
    """[real or imaginary part, frequency, field]. An output's field is minus the sum of inputs'."""
    waves = np.column_stack([_waves(steps).T, _waves(infinite).sum(axis=0)]) / FREQUENCIES
    classes = np.pad(np.full((2, 1), of_classes), ((0, 0), (steps.size, 0)))
    return np.array(np.hsplit(_on_real_parts(np.vstack([waves, classes])), 2))


class FieldMaps:
    """The linear maps of the fields on one axis."""

    def __init__(self, axis: SiteAxis) -> None:
        self.axis, half = axis, FREQUENCIES // 2
        forward, back = axis.maps(TILT)
        self._forward = np.ascontiguousarray(forward.view(float).T, np.float32)
        self._back = np.ascontiguousarray((back * axis.reweighting / axis.weight).T, np.float32)
        zero_steps, far = np.arange(-half, SPILL + 1), np.arange(half // 2 + 1, half)
        odds_steps = np.arange(round(LEAST_LOG_ODDS / SPACING), far[0])
        free_steps = np.arange(-SPILL, far[0] + ORDER // 2)
        self._transforms = (
            _transform(zero_steps, [0, 0], [1, 1]),
            _transform(free_steps, [1, 1], [0, 1]),
        )
        self._inverses = (
            _inverse(zero_steps, far[:0], 0.0),
            np.float32(axis.q) * _inverse(odds_steps, far, 0.5),
        )

        self.log_odds = odds = SPACING * odds_steps
        s = np.logaddexp(0, odds)
        self._to_free = np.pad(
            binning_matrix(s / SPACING + SPILL, free_steps.size, ORDER).T, (0, 1)
        ).astype(np.float32)
        self._to_free[-1, -1] = 1
        between_zeros = axis.q * h(SPACING * np.subtract.outer(zero_steps, zero_steps))
        between_unfrozen = h(odds[:, None] - s) - chance(s[:, None] - odds) * h(odds)[:, None]
        self._informations = [np.pad(each, (0, 1)) for each in (between_zeros, between_unfrozen)]
        self._edge = np.exp((axis.m - 1) * axis.edge_terms()[0])

    def complete(self, sites: np.ndarray, fields: Fields) -> None:
        """Give the measures their sites' masses: the rest is infinite if zero, and else frozen."""
        for measures, shares, rest in zip(
            fields, (self.axis.marginal, self.axis.free), (-1, SPILL), strict=True
        ):
            measures[..., rest] += (sites * shares).T - measures @ np.ones(
                measures.shape[-1], np.float32
            )

    def start(self, sites: np.ndarray) -> Fields:
        """Most free messages are frozen, and some infinite, or none would ever be."""
        fields = Fields(
            *(np.zeros((*sites.T.shape, len(each) // 2), np.float32) for each in self._transforms)
        )
        fields.zero[..., FREQUENCIES // 2] = (sites * self.axis.marginal).T
        fields.free[..., [SPILL + 2, -1]] = (sites * self.axis.free).T[..., None] * [
            0.4,
            FIRST_INFINITE,
        ]
        self.complete(sites, fields)
        return fields

    def _over_x(self, measures: np.ndarray) -> np.ndarray:
        """Their transform in X: [frequency, real or imaginary part, site, field]."""
        flat = self._forward @ measures.reshape(len(measures), -1)
        return np.asarray(flat.reshape(-1, 2, *measures.shape[1:]))

    def _all_transforms(self, over_x: list[np.ndarray]) -> np.ndarray:
        """[frequency in X, row, lane], for a few rows of zero and of free measures."""
        zero, free = (
            np.concatenate([each[:, 0], each[:, 1]], axis=-1) @ matrix
            for each, matrix in zip(over_x, self._transforms, strict=True)
        )
        return np.concatenate([free, zero], axis=-1)

    def sent(self, fields: Fields, controls: FieldControls, totals: np.ndarray) -> Sent:
        """The outputs of a generation. Each frequency in X is done alone, to stay in the cache."""
        wiring, size, frequencies = controls.new.wiring, len(totals), len(self._forward) // 2
        rows = size + len(controls.loads)
        inputs = [self._over_x(each) for each in fields]
        exact = controls.exact_means(self._all_transforms([controls.of_inputs @ k for k in inputs]))
        outputs = [
            np.empty((frequencies, 2, rows, each.shape[-1]), np.float32) for each in self._inverses
        ]
        pool, spare, products = np.empty((3, rows, 2 * LANES), np.float32)
        for frequency in range(frequencies):
            for parts, matrix, kind in zip(inputs, self._transforms, (ZERO, FREE), strict=True):
                np.matmul(np.hstack(parts[frequency]), matrix, out=pool[:size, kind])
            multiply_inputs(wiring, pool[:size], spare[:size], products[:size])
            products[size:] = exact[frequency]
            # The output is a zero message if all inputs are free, and unfrozen if all but one are.
            for parts, matrix, kind in zip(outputs, self._inverses, (FREE, ZERO), strict=True):
                np.matmul(products[:, kind], matrix, out=parts[frequency])
        sent = Sent(
            *(
                (self._back @ k.reshape(2 * frequencies, -1)).reshape(-1, *k.shape[2:])
                for k in outputs
            )
        )
        for measures in sent:
            measures[:, size:] -= controls.loads @ measures[:, :size]
            measures[:, :size] *= (1 / totals).astype(np.float32)[:, None]
        return sent

    def messages(self, sent: Sent, sites: np.ndarray) -> Fields:
        """What the outputs send on. It overwrites `sent`."""
        fields = Fields(sent.zero, sent.unfrozen @ self._to_free)
        self.complete(np.pad(sites, ((0, sent.zero.shape[1] - len(sites)), (0, 0))), fields)
        return fields

    def _information(self, sent: Sent, cavity: Weighted) -> float:
        """Over all pairs of sites. Their normalisations have a low rank, so a few give all."""
        sites, order = cavity.surveys, np.argsort(cavity.surveys @ self.axis.marginal)
        landmarks = order[np.linspace(0, len(order) - 1, LANDMARKS).astype(int)]
        inverses = 1 / (sites @ (self.axis.edge_tables[0] @ sites[landmarks].T))
        sizes, modes = np.linalg.eigh(inverses[landmarks])
        kept = np.abs(sizes) > NEGLIGIBLE_RANK * sizes[-1]
        loads = (inverses @ modes[:, kept] * cavity.weights[:, None]).T
        loads = np.column_stack([loads, loads.sum(axis=1), np.zeros(len(loads))]).astype(np.float32)
        total = 0.0
        for measures, table in zip(sent, self._informations, strict=True):
            means = np.moveaxis(loads @ measures, 1, 0)
            total += np.sum(self._edge @ means @ table * means, axis=(1, 2)) @ (1 / sizes[kept])
        return float(total)

    def measured(self, sent: Sent, cavity: Weighted, vertex: Weighted) -> tuple[float, float]:
        """The entropy, and the energy that the marginals give."""
        weights = np.append(vertex.weights, [0, 1]).astype(np.float32)
        *finite, infinite = np.sum(weights @ sent.unfrozen, axis=0, dtype=float)
        information = self.axis.law.mean / 2 * self._information(sent, cavity)
        covered = vertex.weights @ vertex.surveys @ self.axis.free
        return finite @ h(self.log_odds) - information, covered - infinite - finite @ chance(
            self.log_odds
        )
