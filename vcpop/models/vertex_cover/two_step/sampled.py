"""From a degree law to the columns of 2RSB: first y, m and the energy, and then the entropy."""

import contextlib
import functools
import math
from dataclasses import replace
from typing import cast

import numpy as np

from vcpop.engine.draft import RowDraft
from vcpop.engine.measure import measure
from vcpop.engine.run import Run
from vcpop.engine.sampled_root import Place, RootSearch, Unknown
from vcpop.engine.sizes import (
    BIAS_SHARE,
    POPULATION_STEP,
    Lengths,
    Needs,
    Plan,
    plan_for,
    rounded_up,
)
from vcpop.engine.statistics import Series
from vcpop.errors import Unsettled
from vcpop.limits import SAMPLED_TWO_STEP_TOL
from vcpop.models.vertex_cover.condensed.generation import Wiring
from vcpop.models.vertex_cover.condensed.runs import LARGEST_PILOT_SIZE, CalibratedRuns, Start
from vcpop.models.vertex_cover.condensed.sizes import (
    FLAT_W,
    MOST_COMPONENTS,
    USUAL_SIZE,
    pilot_size,
)
from vcpop.models.vertex_cover.point import EnsemblePoint
from vcpop.models.vertex_cover.two_step.axis import Nodes, SiteAxis
from vcpop.system.imports import import_lock

# Phi has a ridge along which m y is nearly constant, so that product is the second parameter.
EQUATIONS = {"y": "complexity", "my": "group_complexity"}
ARMS = {"y": 0.15, "my": 0.06}
DOUBT = 0.1  # how far the first guess of either may be off
LARGEST_M = 0.995
# The root has its m y below y* of 1RSB, and next to it where 1RSB is nearly stable. The runs stay
# this far below y*: at c = 30, sites 0.01 from it had not settled after 120 generations. From 0.04
# below it, the pilots no longer place y at c = 26.
BELOW_ONE_STEP = 0.02
ENERGY_PROGRESS = 0.4  # the rest is for the fields
COMPONENTS = 14  # principal components of the sites among the controls; a low degree gets more
PLAIN_REPLACEMENTS = 70  # how often plain generations replace the sites, which spread slowly
# For y, m and the energy: the nodes in X up to c = 10, and how far beyond y they reach. With 48
# nodes, Phi is low by up to 1e-6.
SHARP_NODES = (80, 13.0)
FIELD_NODES = (40, 10.0)  # for the entropy, where each node carries two measures
ENERGY_FLOORS = (2.3, 2.5), (3e-7, 1e-6)  # by W: for the nodes and the number of sites
PLACE_FLOOR = 0.002  # what the nodes leave in y and m y, as measured on regular graphs
COMPLEXITY_FLOOR = 5e-8  # and in the complexities
BIAS = 0.02  # of the entropy, times the number of sites
LEVEL_BIAS = 0.01  # likewise of the energy and the complexities, which are not stationary
FIELD_ERROR = 4e-4  # of the entropy, relative, from the span and the spacing of the fields
# The tails of the fields forget their start only as a power: after t generations the entropy is
# off by this over t^2, too slowly for a short run to see it drift. It is given by W. Against runs
# with the same random numbers from settled fields, it was 0.2 at c = 4, and up to 0.09 above.
START_MEMORIES = (1.2, 1.4), (0.2, 0.08)
LEAST_WARM_START = 32  # generations; before them, faster modes are left too
SLOPE_SHARE = 0.5  # the entropy's slope in y over that of 1RSB; it is 0.3 at c = 10
# The default tol rises to NOISY_TOL as W falls through these, from c = 5.7 to 4.8. At c = 4 the
# fields relax so slowly that 7e-5 takes a minute, and 3e-5 would take about ten.
NOISY_W = (1.3, 1.4)
NOISY_TOL = 1e-4
BYTES_PER_NODE = 2400  # of a site, with the arrays of its generation


def _nodes(point: EnsemblePoint, y: float, usual: tuple[int, float]) -> Nodes:
    """A sum of more inputs is sharper."""
    count, reach = usual
    return Nodes(round(count * min(max(point.law.branches / 10, 1), 8) ** (1 / 3)), y + reach)


def default_tol(point: EnsemblePoint) -> float:
    """That of the entropy."""
    return float(f"{np.interp(point.law.w, NOISY_W, (NOISY_TOL, SAMPLED_TWO_STEP_TOL)):.1g}")


def _start_memory(point: EnsemblePoint) -> float:
    return float(np.interp(point.law.w, *START_MEMORIES))


def start_bias(point: EnsemblePoint, first: int, sweeps: int) -> float:
    """What the start leaves in the mean entropy of so many generations, from the `first` on."""
    first = max(first, 1)
    return _start_memory(point) / (first * (first + sweeps))


def field_plan(point: EnsemblePoint, tol: float, least: int) -> Plan:
    """The sizes of the run with the fields."""
    # The noise lasts longer at a low degree. With 20 sweeps at c = 4, five seeds scattered by 1.5
    # times their sampling error.
    warmup, sweeps = 4, 20 if point.law.w > FLAT_W else 48
    # The first generation from which `start_bias` is small enough.
    first = math.sqrt(_start_memory(point) / (BIAS_SHARE * tol) + sweeps**2 / 4) - sweeps / 2
    warm_start = max(math.ceil(first) - warmup, LEAST_WARM_START)
    lengths = Lengths(warm_start, warmup, sweeps, smallest=least, growth=1.5)
    plan = plan_for(point, Needs(tol, BIAS, 0.0, least, 0.0, lengths, most_updates=0.0))
    # At the usual tol the warm start is half of the work, which a second replica would repeat.
    return replace(plan, replicas=1) if tol >= SAMPLED_TWO_STEP_TOL else plan


def array_bytes(point: EnsemblePoint) -> float:
    """With each replica on its own thread."""
    plan = field_plan(point, point.tol or SAMPLED_TWO_STEP_TOL, 2 * USUAL_SIZE)
    return plan.replicas * plan.population * _nodes(point, 0.0, FIELD_NODES).steps * BYTES_PER_NODE


def load_kernel() -> None:
    """It is imported only here and for the fields, or it would slow the start of every run."""
    with import_lock:
        from vcpop.models.vertex_cover.two_step.products import multiply_inputs

    wiring = Wiring.drawn(np.array([2, 3]), np.random.default_rng(0))
    multiply_inputs(wiring, *np.zeros((3, 2, 64), np.float32))


class SiteRuns(CalibratedRuns):
    """Of the sites without their fields."""

    def pilot(self, place: Place) -> Series | None:
        """There is no second step from m = 1 on, and just below that the sites may diverge."""
        if place["my"] <= LARGEST_M * place["y"]:
            with contextlib.suppress(Unsettled):
                return super().pilot(place)
        return None


class SiteSolver:
    """One law, from a guess of y and of m y."""

    def __init__(self, point: EnsemblePoint, guess: Place, run: Run) -> None:
        self.point, self.place, self.run = point, guess, run
        self.errors = dict.fromkeys(guess, DOUBT)
        self._off_root = 0.0  # by how much the m y of the fields falls short of the root
        self._energy_floor = float(np.interp(point.law.w, *ENERGY_FLOORS))

    def _runs(self, nodes: tuple[int, float], run: Run) -> SiteRuns:
        point, place, floor = self.point, self.place, self._energy_floor
        lengths = Lengths(warm_start=0, warmup=6, sweeps=20, pilot=16)
        needs = Needs(2 * floor, 0.0, 0.0, USUAL_SIZE, 0.0, lengths, quantity="energy")
        plan = plan_for(replace(point, population=None), needs)
        plan = replace(plan, schedule=replace(plan.schedule, most_sweeps=128, negligible=floor / 3))
        axis_at = functools.partial(SiteAxis, point.law, nodes=_nodes(point, place["y"], nodes))
        components = COMPONENTS if point.law.w > FLAT_W else MOST_COMPONENTS
        start = Start(lambda axis, _: cast(SiteAxis, axis).wide_site(), PLAIN_REPLACEMENTS)
        if point.law.w <= FLAT_W:  # there plain generations leave the sites far too narrow
            start = start._replace(reach=math.inf)
        return SiteRuns(run, plan, point.stream, axis_at, components, start, pilot_size(point.law))

    def ground_state(self, one_step_y: float) -> RowDraft:
        """The energy, which is the top of Phi; and y and m, if the complexities place them."""
        unknown_y, unknown_product = (
            Unknown(name, equation, self.place[name], DOUBT, ARMS[name], floor=COMPLEXITY_FLOOR)
            for name, equation in EQUATIONS.items()
        )
        highest = round(one_step_y - BELOW_ONE_STEP, 3)
        unknowns = [unknown_y, unknown_product._replace(highest_run=highest)]
        with self.run.progress_between(0, ENERGY_PROGRESS):
            runs = self._runs(SHARP_NODES, self.run)
            if self.point.law.w <= FLAT_W:  # with fewer sites, noise hides the root at c = 6
                runs.size = LARGEST_PILOT_SIZE
            first_size, search = runs.size, RootSearch(self.run, runs, unknowns)
            is_noisy = search.lost or runs.size > first_size  # small pilots grow if they are rough
            if first_size < LARGEST_PILOT_SIZE and is_noisy:
                runs.size = LARGEST_PILOT_SIZE
                search = RootSearch(self.run, runs, unknowns)
            found, lost = search.measure()
        guessed_y = self.place["y"]
        for name in EQUATIONS:
            found.widen(name, PLACE_FLOOR)
            self.place[name], self.errors[name], _ = found.get(name)
        if "y" in lost:  # noise may have led it down to where the sites shrink to points
            self.place["y"] = max(self.place["y"], guessed_y)
        y, product = self.place["y"], min(self.place["my"], self.place["y"])
        self.place = {"y": round(y, 3), "my": round(min(product, LARGEST_M * y - 1e-3, highest), 3)}
        self._off_root = max(product - highest, 0.0)
        self._overlap = found.get("overlap").mean

        draft = RowDraft({"solver": "calibrated"}, unconverged=found.unconverged)
        draft.copy_from(found, "energy", "energy")
        draft.widen("energy", self._energy_floor)
        draft.facts.sampled.add("energy")
        if not lost:
            draft.put("y", y, self.errors["y"])
            draft.put("parisi_m", product / y, math.hypot(*self.errors.values()) / y)
            for name in EQUATIONS.values():
                draft.copy_from(found, name, name)
            draft.columns["y_search"] = "population"
        return draft

    def level(self) -> RowDraft:
        """The energy, the potential and both complexities, at the y and m y of the guess."""
        # These runs go on to m = 1, and to sites that have shrunk to points.
        runs = CalibratedRuns(**vars(self._runs(SHARP_NODES, self.run)))
        runs.least_overlap = -math.inf
        size = rounded_up(self.point.population or LARGEST_PILOT_SIZE, POPULATION_STEP)
        runs.plan, runs.may_grow = replace(runs.plan, population=size), False
        found = runs.main(self.place)
        draft = RowDraft({"solver": "calibrated"}, unconverged=found.unconverged)
        for name in ("population", "replicas", "warmup", "sweeps"):
            draft.columns[name] = found.columns[name]
        draft.copy_from(found, "energy", "potential")
        draft.widen("potential", self._energy_floor * max(USUAL_SIZE / size, 1))
        for name, source in (("energy", "energy_marginal"), *((k, k) for k in EQUATIONS.values())):
            draft.copy_from(found, source, name)
            draft.widen(name, LEVEL_BIAS / size)
        draft.facts.sampled.update(("energy", "potential", *EQUATIONS.values()))
        return draft

    def entropy(self, one_step: float, one_step_slope: float) -> RowDraft:
        """The columns of the fields. The entropy of 1RSB, and its slope in y, size the errors."""
        self.run.clock.exempt(load_kernel)
        with import_lock:
            from vcpop.models.vertex_cover.two_step.population import FieldPopulation

        point, runs = self.point, self._runs(FIELD_NODES, self.run.part("fields"))
        runs.least_overlap = self._overlap / 2
        pilot = runs.pilot(self.place)  # it grows until it is large enough to be calibrated
        plan = field_plan(point, point.tol or default_tol(point), runs.size)
        population = runs.settled("fields", self.place, plan.population, plan.replicas)
        with self.run.progress_between(ENERGY_PROGRESS, 1):
            draft = measure(runs.run, FieldPopulation.like(population), plan)
        in_place = math.hypot(SLOPE_SHARE * self.errors["y"], self.errors["my"], self._off_root)
        draft.allow("entropy", math.hypot(one_step_slope * in_place, FIELD_ERROR * one_step))
        first = plan.lengths.warm_start + draft.columns["warmup"]
        of_start = start_bias(point, first, draft.columns["sweeps"])
        draft.allow("entropy", of_start)
        draft.widen("energy_marginal", math.hypot(BIAS / plan.population, of_start))
        if pilot and self._off_root > 0:  # there each complexity over its parameter adds to e
            excess = sum(pilot[name].mean() / self.place[by] for by, name in EQUATIONS.items())
            draft.widen("energy_marginal", abs(excess))
        draft.copy_from(draft, "entropy", "entropy_marginal")
        draft.columns["solver"] = "calibrated"
        return draft
