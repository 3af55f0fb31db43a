"""Where noisy equations have their root, and what the other columns are there.

Short runs, the pilots, stand on a star: a centre, and one arm to each side along each unknown.
They give the shape of every column, as a polynomial in the unknowns. One further run gives its
level. Each place is then weighted by

    what was known before  x  the density of the equations at zero  x  the chance that they fall.

A steep equation so overrules what was known, and a flat one leaves it. The means and the scatter
under these weights are the answer. Distances are in arms from the centre.
"""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

# Three runs cannot see a cubic term, so it is allowed for as shares of a column's bend and slope.
# exp(x), the most curved equation that is solved, has 0.33 of its bend over one arm. With these and
# the next shares, the errors hold in scripts/verify_roots.py.
CUBIC_PER_BEND = 0.25
CUBIC_PER_SLOPE = 0.01
# Nor does a star see a term x y. exp(x + y) has twice the geometric mean of the two bends.
MIXED_PER_BEND = 1.5
MIXED_PER_SLOPE = 0.1
# Places are drawn about the likeliest one at these multiples of its error, and over the whole
# range.
WIDTHS = (1.0, 2.5, 10.0)
PLACES = 400  # that many of each kind leave some 3% of an error bar in the answer
SURE_SIGMAS = 3  # from which an equation counts as rising, or as falling
NEWTON_STEPS = 5  # toward the likeliest place, which only centres the draws
NUDGE = 1e-5  # in arms, for the slopes of those steps
AT_BOUND = 0.999  # the chance of a root beyond a bound, from which the unknown is that bound


class Sample(NamedTuple):
    """The means of some columns, and the covariance of these means."""

    means: np.ndarray  # [column]
    covariance: np.ndarray  # [column, column]


class Level(NamedTuple):
    """A sample that sets the level of the columns: the mean of the runs at these places."""

    places: np.ndarray  # [run, unknown]
    sample: Sample


class Prior(NamedTuple):
    """What is known of the root beforehand. Each field is an array [unknown]."""

    guess: np.ndarray
    doubt: np.ndarray  # the standard deviation of the guess
    low: np.ndarray  # a root beyond a bound stays at that bound
    high: np.ndarray


class AtRoot(NamedTuple):
    """The unknowns [unknown], and the columns [column], each with its error."""

    place: np.ndarray
    place_errors: np.ndarray
    means: np.ndarray
    errors: np.ndarray
    is_at_bound: np.ndarray  # [unknown]
    responses: np.ndarray  # [column, equation]: what a column loses if an equation is higher by 1
    carry_errors: np.ndarray  # [column]: the part of its error that the way from the level makes
    misfit: float  # chi^2 of the equations; it is large if they have no root


def _powers(unknowns: int) -> np.ndarray:
    """[term, unknown]: the linear terms, the squares, the cubes, and then the mixed terms."""
    unit = np.eye(unknowns, dtype=int)
    mixed = [a + b for a, b in itertools.combinations(unit, 2)]
    return np.vstack([unit, 2 * unit, 3 * unit, *mixed])


def _terms(places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The terms [place, term], and their slopes [place, unknown, term].

    Beyond the arms each goes on straight, since a polynomial would invent further roots there.
    """
    inside, powers = np.clip(places, -1, 1), _powers(places.shape[1])
    table = np.stack([np.ones_like(inside), inside, inside**2, inside**2 * inside], axis=-1)
    axes = np.arange(places.shape[1])

    def products(exponents: np.ndarray) -> np.ndarray:
        return np.asarray(table[:, axes, np.maximum(exponents, 0)].prod(axis=-1))

    slopes = np.stack([powers[:, k] * products(powers - (axes == k)) for k in axes], axis=1)
    return products(powers) + np.einsum("pu,put->pt", places - inside, slopes), slopes


class Shape(NamedTuple):
    """The polynomials of some columns, without their constants."""

    weights: np.ndarray  # [column, term]
    noise: np.ndarray  # [column, column]; the weights' covariance is this times `spread`
    spread: np.ndarray  # [term, term]
    unseen_sizes: np.ndarray  # [column, unseen term]: the cubes and the mixed terms
    unseen_effects: np.ndarray  # [term, unseen term]: each, less the terms for which it passes


def _unseen_sizes(slopes: np.ndarray, bends: np.ndarray) -> np.ndarray:
    """From arrays [column, unknown]."""
    sizes = [np.hypot(CUBIC_PER_BEND * bends, CUBIC_PER_SLOPE * slopes)]
    for a, b in itertools.combinations(range(slopes.shape[1]), 2):
        of_bends = MIXED_PER_BEND * np.sqrt(bends[:, [a]] * bends[:, [b]])
        sizes.append(np.hypot(of_bends, MIXED_PER_SLOPE * np.sqrt(slopes[:, [a]] * slopes[:, [b]])))
    return np.hstack(sizes)


def fitted_shape(places: np.ndarray, means: np.ndarray, covariance: np.ndarray) -> Shape:
    """By least squares, from pilots' means [pilot, column] that each have that covariance."""
    count, terms = places.shape[1], _terms(places)[0]
    seen, unseen = terms[:, : 2 * count], terms[:, 2 * count :]
    solution = np.linalg.pinv(np.column_stack([np.ones(len(places)), seen]))[1:]  # [term, pilot]
    fit = (solution @ (means - means.mean(axis=0))).T
    return Shape(
        np.pad(fit, ((0, 0), (0, unseen.shape[1]))),
        covariance,
        np.pad(solution @ solution.T, (0, unseen.shape[1])),
        _unseen_sizes(np.abs(fit[:, :count]), np.abs(fit[:, count:])),
        np.vstack([-solution @ unseen, np.eye(unseen.shape[1])]),
    )


def slopes_at(shape: Shape, place: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """[column, unknown], and the errors of these."""
    slopes = _terms(place[None])[1][0]
    variances = np.outer(np.diag(shape.noise), np.diag(slopes @ shape.spread @ slopes.T))
    return shape.weights @ slopes.T, np.sqrt(variances)


def fall_scores(shape: Shape, place: np.ndarray) -> np.ndarray:
    """By how many errors each equation falls along its own unknown."""
    slopes, errors = slopes_at(shape, place)
    return np.asarray(-np.diag(slopes) / np.diag(errors))


def _chance_of_falling(scores: np.ndarray) -> np.ndarray:
    """The logarithm of the normal distribution at -scores, to within a few percent."""
    return np.asarray(-np.logaddexp(0, scores * (1.6 + 0.07 * scores**2)))


class _Weigher:
    """The first columns are the equations, one for each unknown."""

    def __init__(self, shape: Shape, level: Level, prior: Prior, floors: np.ndarray) -> None:
        self.shape, self.prior, self.sample = shape, prior, level.sample
        self.count = count = len(prior.guess)
        self.origin = _terms(level.places)[0].mean(axis=0)
        self.is_steep = fall_scores(shape, self.origin[:count]) > SURE_SIGMAS
        self.of_level = level.sample.covariance[:count, :count] + np.diag(floors**2)

    def equations(self, places: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Their misses [place, equation], the covariance of these, and the places' log weights.

        Beyond a bound only the equation of that unknown goes on, which so need not hold.
        """
        count, shape, prior = self.count, self.shape, self.prior
        bounded, own = np.clip(places, prior.low, prior.high), np.eye(count, dtype=bool)
        found = [_terms(np.where(own[k], places, bounded)) for k in range(count)]
        ways = np.stack([terms - self.origin for terms, _ in found], axis=1)
        turns = np.stack([slopes[:, k] for k, (_, slopes) in enumerate(found)], axis=1)

        def between(left: np.ndarray, right: np.ndarray) -> np.ndarray:
            return np.asarray(
                shape.noise[:count, :count] * (left @ shape.spread @ right.swapaxes(1, 2))
            )

        misses = self.sample.means[:count] + np.sum(ways * shape.weights[:count], axis=-1)
        covariance = self.of_level + between(ways, ways)
        inverses = np.linalg.inv(covariance)
        pulls = np.einsum("pde,pe->pd", inverses, misses)
        # Each slope, given that the equations hold there.
        shared = between(turns, ways)
        slopes = np.sum(turns * shape.weights[:count], axis=-1) - np.sum(
            shared * pulls[:, None], axis=-1
        )
        left = between(turns, turns) - shared @ inverses @ shared.swapaxes(1, 2)
        slope_errors = np.sqrt(np.abs(np.einsum("pcc->pc", left)))
        # A flat equation's errors grow with the way too, but that says nothing of its root.
        steep = covariance[:, self.is_steep][:, :, self.is_steep]
        log_weights = (
            -np.sum(((places - prior.guess) / prior.doubt) ** 2, axis=1) / 2
            - (np.sum(misses * pulls, axis=1) + np.linalg.slogdet(steep)[1]) / 2
            + _chance_of_falling(slopes / slope_errors).sum(axis=1)
        )
        return misses, covariance, log_weights

    def _newton(self, place: np.ndarray) -> Iterator[tuple[float, np.ndarray, np.ndarray]]:
        """The steps of Gauss and Newton: the log weight of each place, it, and its covariance."""
        prior, nudges = self.prior, np.vstack([np.zeros(self.count), NUDGE * np.eye(self.count)])
        for _ in range(NEWTON_STEPS):
            misses, covariance, log_weights = self.equations(place + nudges)
            slopes = (misses[1:] - misses[0]).T / NUDGE
            gains, spread = _linear_root(slopes, covariance[0], prior.doubt)
            yield log_weights[0], place, spread
            place = prior.guess - gains @ (misses[0] + slopes @ (prior.guess - place))

    def weighted_places(self) -> tuple[np.ndarray, np.ndarray]:
        """By importance sampling. A slope that is in doubt gives the weights long tails."""
        prior, rng = self.prior, np.random.default_rng(0)
        whole = 0 * prior.guess, np.diag(np.maximum(prior.doubt, 1) + np.abs(prior.guess))
        starts = _normal(rng, *whole)
        best = starts[self.equations(starts)[2].argmax()]
        steps = [*self._newton(best), *self._newton(self.origin[: self.count])]
        _, centre, covariance = max(steps, key=lambda step: step[0])
        laws = [(centre, width * np.linalg.cholesky(covariance)) for width in WIDTHS]
        places = np.vstack([starts, *(_normal(rng, *law) for law in laws)])
        log_weights = self.equations(places)[2]
        density = sum(_density(places, *law) for law in (whole, *laws))
        weights = np.exp(log_weights - log_weights.max()) / density
        return places, weights / weights.sum()


def _linear_root(
    slopes: np.ndarray, covariance: np.ndarray, doubt: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """How far the root falls if an equation is higher by 1 [unknown, equation]; its covariance."""
    loads = np.linalg.solve(covariance, slopes).T
    spread = np.linalg.inv(loads @ slopes + np.diag(doubt**-2))
    return spread @ loads, spread


def _normal(rng: np.random.Generator, centre: np.ndarray, spread: np.ndarray) -> np.ndarray:
    """In pairs about the centre, which halves the noise of a mean."""
    half = rng.standard_normal((PLACES // 2, centre.size)) @ spread.T
    return np.vstack([centre + half, centre - half])


def _density(places: np.ndarray, centre: np.ndarray, spread: np.ndarray) -> np.ndarray:
    scores = np.linalg.solve(spread, (places - centre).T)
    return np.asarray(np.exp(-np.sum(scores**2, axis=0) / 2) / np.linalg.det(spread))


def at_root(shape: Shape, level: Level, prior: Prior, floors: Sequence[float]) -> AtRoot:
    """`floors` are errors of the equations that no run shows, such as a bias."""
    weigher = _Weigher(shape, level, prior, np.array(floors))
    count, (places, weights) = weigher.count, weigher.weighted_places()
    misses, covariance, _ = weigher.equations(places)
    bounded = np.clip(places, prior.low, prior.high)
    ways = _terms(bounded)[0] - weigher.origin
    # The noise of a run is shared between its columns, so what moved an equation moved the others.
    shared = level.sample.covariance[:, :count]
    inverses = np.linalg.inv(covariance)
    pulls = np.einsum("pde,pe->pd", inverses, misses)
    values = level.sample.means + ways @ shape.weights.T - pulls @ shared.T
    explained = np.sum(shared @ np.tensordot(weights, inverses, 1) * shared, axis=1)
    of_level = np.maximum(np.diag(level.sample.covariance) - explained, 0)
    means, place, way = weights @ values, weights @ bounded, weights @ ways

    is_at_bound = weights @ (bounded != places) >= AT_BOUND
    slopes = np.where(is_at_bound, 0, slopes_at(shape, place)[0])
    of_equations = np.where(is_at_bound[:, None], 0, slopes[:count])
    gains, _ = _linear_root(of_equations, np.tensordot(weights, covariance, 1), prior.doubt)
    responses = slopes @ gains
    unseen = shape.unseen_sizes**2 @ (weights @ (ways @ shape.unseen_effects) ** 2)
    # The scatter of the values already holds the noise of the slopes, so only the mean way counts.
    of_carry = (
        np.diag(shape.noise) * (way @ shape.spread @ way) + unseen + responses**2 @ unseen[:count]
    )
    return AtRoot(
        place,
        np.sqrt(weights @ (bounded - place) ** 2 + gains**2 @ unseen[:count]),
        means,
        np.sqrt(weights @ (values - means) ** 2 + of_level + of_carry),
        is_at_bound,
        responses,
        np.sqrt(of_carry),
        float(weights @ np.sum(misses * pulls, axis=1)),
    )
