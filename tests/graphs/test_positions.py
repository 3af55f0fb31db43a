import itertools

import numpy as np
import pytest

import vcpop
from vcpop.graphs.positions import load_positions

POINTS = np.random.default_rng(0).uniform(-3, 3, (30, 3)).round(4)


def within(points, radius):
    pairs = itertools.combinations(range(len(points)), 2)
    return {(a, b) for a, b in pairs if np.linalg.norm(points[a] - points[b]) <= radius}


@pytest.mark.parametrize(
    ("header", "line", "axes"),
    [
        ("", "{x} {y}", 2),
        ("", "{x}\t{y}\t{z}", 3),
        ("x,y", "{x},{y}", 2),
        ("name,x,y", "q{k},{x},{y}", 2),
        (",x,y,z", "{k},{x},{y},{z}", 3),
        ("x,y,label", "{x},{y},{k}", 2),
        ("", "{k} {x} {y}", 2),
        ("", "Rb {x} {y} {z}", 3),
        ("# in micrometres", "{x:.18e} {y:.18e}", 2),
    ],
)
def test_each_layout_gives_the_pairs_within_the_radius(tmp_path, header, line, axes):
    lines = [line.format(k=k, x=x, y=y, z=z) for k, (x, y, z) in enumerate(POINTS)]
    (tmp_path / "atoms").write_text("\n".join([header, *lines]).lstrip())
    graph = load_positions(tmp_path / "atoms", 2.0)
    assert graph.n == 30 and set(map(tuple, graph.edges.tolist())) == within(POINTS[:, :axes], 2)


@pytest.mark.parametrize(
    ("distance", "edges", "is_noted"),
    [(0.998, 1, False), (1, 1, True), (1 + 5e-10, 1, True), (1 + 2e-9, 0, True), (1.002, 0, False)],
)
def test_the_margin_and_the_note_at_the_radius(distance, edges, is_noted):
    graph = load_positions([(0, 0), (0, 0.3 * distance)], 0.3)
    assert (len(graph.edges), bool(graph.warnings)) == (edges, is_noted)


@pytest.mark.parametrize(
    ("text", "radius", "cause"),
    [
        ("x,y\n0.5,1.5\n1.5,2.5\n", None, "--radius"),
        ("0.5 1.25\n1.5 2.75\n0.1 0.3\n", None, "--radius"),
        ("0 1\n2 nan\n", 1, "finite|line 2"),
        ("0 1\n2\n", 1, "line 2"),
        ("name,x,y\na,0,1\nTotal,0,1\n", 1, "line 3"),
        ("lat,lon\n1,2\n", 1, "project"),
    ],
)
def test_refusals(tmp_path, text, radius, cause):
    (tmp_path / "atoms").write_text(text)
    with pytest.raises(vcpop.InputError, match=cause):
        vcpop.exact(graph=tmp_path / "atoms", radius=radius)
