"""The figures in density, and those of families of degree laws."""

from dataclasses import replace

import pytest

import vcpop
from vcpop.collection.collect import in_order

REGULAR = {"ensemble": "regular"}


def legend(figure):
    return " | ".join(text.get_text() for each in figure.legends for text in each.get_texts())


@pytest.fixture(scope="module")
def phases():
    return [vcpop.transitions(degree, **REGULAR) for degree in (3, 20)]


def test_the_diagram_in_density_names_its_regions(phases):
    assert [row.density_largest for row in phases] == pytest.approx([0.450790, 0.194809], abs=1e-6)
    figure = vcpop.plot(phases, y="density")
    named = {text.get_text() for text in figure.axes[0].texts}
    assert named == {"liquid", "clustered", "condensed"}
    assert figure.axes[0].get_ylim()[1] == pytest.approx(1, abs=0.01)  # a share of the largest
    assert "1RSB is stable at" in legend(figure)


def test_the_diagram_marks_failed_rows_and_names_stopped_ones(phases):
    empty = replace(phases[0], c=5.0, transition=None, t_dynamic=None, point_id="a")
    with pytest.warns(UserWarning, match="leaves out"):
        figure = vcpop.plot([phases[0], replace(phases[1], converged=False), empty])
    assert "not converged" in legend(figure)


def test_a_scan_of_densities_ends_at_the_largest_and_is_one_curve(phases, caplog):
    frame = vcpop.sweep("rs", c=3, **REGULAR, density=[0.1, 0.3, 0.45, 0.49])
    assert list(frame.density) == [0.1, 0.3, 0.45] and "the scan ends" in caplog.text
    assert list(frame.entropy_bound)[:2] == pytest.approx(list(frame.entropy)[:2])
    last = frame.iloc[-1]
    assert (last.entropy, last.entropy_bound) == pytest.approx((0.033898, 0.047096), abs=1e-6)
    assert "uniform" in " ".join(last.warnings)
    rows = [vcpop.rs(3, **REGULAR, density=density) for density in (0.3, 0.02, 0.1)]
    assert [row.density for row in in_order(rows)] == [0.02, 0.1, 0.3]
    figure = vcpop.plot([*rows, vcpop.rs(3, **REGULAR, temperature=0.4), phases[0]], x="density")
    assert legend(figure).count("RS, regular") == 1 and "first-moment bound" in legend(figure)


def test_a_power_law_meets_its_table():
    law = {"ensemble": "power-law", "max_degree": 1000}
    row = vcpop.rs(**law, gamma=2.5, min_degree=2)
    assert (row.energy, row.entropy) == pytest.approx((0.43971, 0.09664), abs=1e-5)
    assert (row.max_degree, row.rs_holds) == (1000, True)


def test_unrelated_laws_are_named_and_not_joined(tmp_path):
    for name, text in {"a.csv": "1,1\n2,1\n", "\u5ea6\u6570.csv": "1,3\n3,1\n"}.items():
        (tmp_path / name).write_text(text)
    frame = vcpop.sweep("rs", degrees=sorted(tmp_path.iterdir()))
    figure = vcpop.plot(frame)
    assert "a.csv" in legend(figure) and legend(figure).count(".csv") == 2
    assert not [
        line
        for line in figure.axes[0].lines
        if len(set(line.get_xdata())) > 1 and line.get_linestyle() != "None"
    ]
    named = [text for text in figure.legends[0].get_texts() if "\u5ea6" in text.get_text()]
    assert len(named[0].get_fontfamily()) > 1


def test_the_counts_of_each_drawn_graph_are_a_curve():
    frame = vcpop.sweep("exact", c=4, n=20, seed=[0, 1], sizes="all")
    curves = [line for line in vcpop.plot(frame).axes[0].lines if "ln(count)" in line.get_label()]
    assert len(curves) == 2 and all(line.get_xydata()[-1].tolist() == [0, 0] for line in curves)
    (merged,) = vcpop.read_results(frame, merge=True).itertuples()
    assert merged.hardness == pytest.approx(frame.hardness.prod() ** 0.5)
