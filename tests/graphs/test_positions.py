import itertools

import numpy as np
import pytest
import reader_check

import vcpop
from vcpop.graphs import positions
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
        ("id easting northing", "{k} {x} {y}", 2),
        ("X (Å),Y (Å),Weight", "{x},{y},{k}", 2),
        ("30\nstep 7, E = -1.5", "C {x} {y} {z} 0.1", 3),
        ("", "({x}, {y}),", 2),
        ("", "Rb {x} {y} {z}", 3),
        ("# in micrometres", "{x:.18e} {y:.18e}", 2),
    ],
)
def test_each_layout_gives_the_pairs_within_the_radius(tmp_path, header, line, axes):
    lines = [line.format(k=k, x=x, y=y, z=z) for k, (x, y, z) in enumerate(POINTS)]
    (tmp_path / "atoms").write_text("\n".join([header, *lines]).lstrip())
    graph = load_positions(tmp_path / "atoms", 2.0)
    assert graph.n == 30 and set(map(tuple, graph.edges.tolist())) == within(POINTS[:, :axes], 2)


@pytest.mark.parametrize(("distance", "edges"), [(1, 1), (1 + 5e-10, 1), (1 + 2e-9, 0)])
def test_the_margin_at_the_radius(distance, edges):
    assert load_positions([(0, 0), (0, 0.3 * distance)], 0.3).m == edges


@pytest.mark.parametrize("layout", ["%.2f", "%.6f", "%g"])
def test_rounding_that_decides_an_edge_is_refused_with_a_radius_on_each_side(tmp_path, layout):
    lattice = [(a + b % 2 / 2, b * 3**0.5 / 2) for a in range(5) for b in range(5)]
    np.savetxt(path := tmp_path / "atoms", lattice, layout)
    with pytest.raises(vcpop.InputError, match="rounding") as refusal:
        load_positions(path, 1.0)
    below, above, _ = reader_check.offered(refusal.value)
    assert [load_positions(path, **each).m for each in (below, above)] == [0, 56]
    assert load_positions(path, 1.0, rounding=0.0).m < 56


@pytest.mark.parametrize("step", [1, 0.5, 0.1, 5.3])
def test_a_square_lattice_is_exact(tmp_path, step):
    np.savetxt(path := tmp_path / "atoms", step * np.indices((4, 4)).reshape(2, -1).T, "%.1f")
    assert load_positions(path, step).m == 24


def test_weights_and_columns(tmp_path):
    (path := tmp_path / "atoms").write_text("a,b,c,weight\n0,0,0,5\n0,1,0,2\n0,0,9,1\n")
    given = {"graph": path, "radius": 1.2, "weighted": True}
    covers = [vcpop.exact(**given, columns=names).cover_weight for names in ("a,b,c", "a,b")]
    assert covers == [2, 3]


def test_too_many_positions_are_refused_before_they_are_read(tmp_path, monkeypatch):
    monkeypatch.setattr(positions, "MAX_POSITIONS", 10)
    monkeypatch.setattr(positions, "POSITIONS", None)
    (tmp_path / "atoms").write_text("0 0\n" * 200)
    with pytest.raises(vcpop.InputError, match="limit of 10"):
        load_positions(tmp_path / "atoms", 1.0)


@pytest.mark.parametrize(
    ("text", "radius", "cause"),
    [
        ("x,y\n0.5,1.5\n1.5,2.5\n", None, "--radius"),
        ("0.5 1.25\n1.5 2.75\n0.1 0.3\n", None, "--radius"),
        ("0 2\n1 1\n2 nan\n", 1, "line 3"),
        ("0 2\n1 1\n2\n", 1, "line 3"),
        ("name,x,y\na,0,1\nTotal,0,1\n", 1, "line 3"),
        *(
            (f"{header}\n1.5,2.5\n3.5,4.5\n", 1, "project")
            for header in (
                "lat,lon",
                "decimalLatitude,decimalLongitude",
                "y_lat,x_lng",
                "x [°],y [°]",
            )
        ),
        ("x,y\n,0.5\n1.5,2.5\n1,2\n", 1, "line 2"),
        ("3\n\nC 0 0 0\nC 1 0 0\n", 1, "3 atoms are declared"),
        ("4 0.5 1.5\n2 1.5 2.5\n", 1, "--columns 2,3"),
        ("0.5 1.5 4\n1.5 2.5 2\n", 1, "--columns 1,2 "),
    ],
)
def test_refusals(tmp_path, text, radius, cause):
    (tmp_path / "atoms").write_text(text)
    with pytest.raises(vcpop.InputError, match=cause):
        vcpop.exact(graph=tmp_path / "atoms", radius=radius)
