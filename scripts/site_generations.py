"""Generations of the sites of 2RSB with their fields, for scripts/benchmark.py to time."""

import argparse

from vcpop.engine.replicas import Replicas
from vcpop.engine.run import Run
from vcpop.models import make_point
from vcpop.models.vertex_cover.point import EnsemblePoint
from vcpop.models.vertex_cover.two_step.population import FieldPopulation
from vcpop.models.vertex_cover.two_step.sampled import FIELD_NODES, SiteSolver


def advance(c: float, y: float, m: float, sites: int, generations: int) -> None:
    point, place = make_point("2rsb", c=c), {"y": y, "my": m * y}
    assert isinstance(point, EnsemblePoint)
    runs = SiteSolver(point, place, Run())._runs(FIELD_NODES, Run())
    population = FieldPopulation.like(runs.settled("fields", place, sites))
    Replicas(Run(), population).extend(generations)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    for name, kind in {
        "c": float,
        "y": float,
        "m": float,
        "sites": int,
        "generations": int,
    }.items():
        parser.add_argument(name, type=kind)
    advance(**vars(parser.parse_args()))
