import json
import warnings
from dataclasses import replace

import numpy as np
import pytest

import vcpop
from vcpop.figures import extrapolation
from vcpop.figures.series import most_varied
from vcpop.storage.parquet import to_frame


def rows_along(name, values):
    row = replace(vcpop.rs(1), method="1rsb", y=3.0)
    return [
        replace(
            row,
            **{name: value},
            energy=0.5 + k,
            entropy=0.1 * k,
            entropy_err=0.01 * (k + 1),
            complexity=0.2 * k,
            converged=k > 0,
            parameters=json.dumps({name: value}),
            point_id=str(k),
        )
        for k, value in enumerate(values)
    ]


def drawn(axes):
    """The points of a panel as (x, y, half the error bar, whether it converged)."""
    return sorted(
        (x, y, pytest.approx((bar[1][1] - bar[0][1]) / 2), points.get_marker() != "x")
        for points, _, (bars,) in axes.containers
        for (x, y), bar in zip(points.get_xydata(), bars.get_segments(), strict=True)
    )


@pytest.mark.parametrize(
    ("name", "values", "x", "words"),
    [
        ("c", [4, 1, 2], "c", ["mean degree", "c = e", "energy per vertex"]),
        ("eps", [1e-2, 1e-10, 0], "eps", ["cutoff", "no cutoff"]),
        ("y", [2, 3], "energy", ["complexity", "energy per vertex"]),
        ("temperature", [0.1, 0.2], "temperature", ["temperature"]),
    ],
)
@pytest.mark.long
def test_the_plot_follows_what_varies(tmp_path, name, values, x, words):
    rows = rows_along(name, values)
    assert most_varied(rows) == name
    figure = vcpop.plot(to_frame(rows))
    (axes,) = [axes for axes in figure.axes if "entropy" in axes.get_ylabel()]
    expected = [(getattr(row, x), row.entropy, row.entropy_err, row.converged) for row in rows]
    assert drawn(axes) == sorted(point for point in expected if point[0])
    figure.savefig(tmp_path / "figure.svg")
    text = (tmp_path / "figure.svg").read_text()
    assert all(word in text for word in [*words, "not converged"])


def test_any_numeric_column_can_be_drawn():
    frame = to_frame(rows_along("c", [1, 2])).assign(twice=lambda frame: 2 * frame["energy"])
    figure = vcpop.plot(frame, x="complexity", y="twice")
    assert drawn(figure.axes[0]) == [(0, 1, 0, False), (0.2, 3, 0, True)]
    assert figure._repr_png_().startswith(b"\x89PNG")
    for column, message in (("entrpy", "did you mean 'entropy'"), ("method", "no row has numbers")):
        with pytest.raises(vcpop.InputError, match=message):
            vcpop.plot(frame, y=column)


def test_branches_and_the_root_are_marked():
    levels = zip(rows_along("y", [1, 2, 3]), (0.1, 0.3, -0.1), (1.3, 1.1, 0.7), strict=True)
    rows = [
        replace(row, complexity=sigma, physical=row.y == 2, rs_gain=gain, stable=gain < 1)
        for row, sigma, gain in levels
    ]
    axes = vcpop.plot(to_frame(rows)).axes[0]
    lines = {line.get_label(): line.get_xdata()[0] for line in axes.lines if len(line.get_xdata())}
    assert lines["$y^*$: zero complexity"] == pytest.approx(2.25)
    assert "unphysical branch" in lines and "$y$ = 1" in [text.get_text() for text in axes.texts]


def test_each_point_shows_its_status():
    labelled = zip(rows_along("c", [1, 30, 40]), (None, "approximation", "stable"), strict=True)
    axes = vcpop.plot([replace(row, status=status) for row, status in labelled]).axes[0]
    fills = {each[0].get_xdata()[0]: each[0].get_markerfacecolor() for each in axes.containers}
    assert fills[30] == "none" != fills[40]


def sizes_and_theory():
    """Entropies that are 0.05 + 0.3 n^(-2/3), and the row of an ensemble."""
    counted = [
        replace(row, entropy=0.05 + 0.3 * row.n ** (-2 / 3), converged=True, method="exact")
        for row in rows_along("n", [20, 40, 80])
    ]
    counted = [replace(row, entropy_err=1e-4, graphs=100) for row in counted]
    return [*counted, vcpop.rs(1)]


@pytest.mark.parametrize("x", [None, "n^(-2/3)", "n**-2/3", "1/n"])
def test_the_theory_is_a_line_among_finite_sizes(x):
    rows = sizes_and_theory()
    with warnings.catch_warnings(action="ignore"):  # the other exponents do not fit
        lines = {line.get_label(): line for line in vcpop.plot(rows, x, "entropy").axes[0].lines}
    (theory,) = [line for label, line in lines.items() if r"\to \infty" in label]
    assert theory.get_ydata()[0] == rows[-1].entropy
    bars = [line.get_ydata() for label, line in lines.items() if label.startswith("its")]
    assert len(bars) == bool(x) and all(0.03 < low < 0.05 < high < 0.08 for low, high in bars)


@pytest.mark.parametrize("exponent", [0.5, 1])
@pytest.mark.parametrize("graphs", [1, 100])
def test_the_interval_of_an_extrapolation_covers_the_noise(exponent, graphs):
    rng, rows, hits = np.random.default_rng(1), rows_along("n", [40, 60, 80, 100]), 0
    for _ in range(100):
        noisy = [
            replace(
                row,
                entropy=row.n**-exponent + 0.01 * rng.normal(),
                entropy_err=0.01,
                graphs=graphs,
                converged=True,
            )
            for row in rows
        ]
        low, high = extrapolation.interval(extrapolation.fitted_lines(noisy, "entropy"))
        hits += low < 0 < high
    assert hits >= 93


def test_a_line_that_does_not_fit_is_named():
    rows = sizes_and_theory()[:3]
    rows[1] = replace(rows[1], entropy=rows[1].entropy + 0.01)
    with pytest.warns(UserWarning, match="does not fit"):
        vcpop.plot(rows, "1/n", "entropy")


def test_a_row_that_is_left_out_is_named():
    rows = rows_along("c", [1, 2, 3])
    with pytest.warns(UserWarning, match="entropy against c leaves out .*: 1rsb c=3$"):
        vcpop.plot([*rows[:2], replace(rows[2], entropy=None)])


@pytest.mark.long
def test_a_pdf_suits_one_column(tmp_path):
    figure = vcpop.plot(rows_along("c", [1, 2]))
    figure.savefig(tmp_path / "figure.pdf")
    assert figure.get_figwidth() <= 3.4 and b"/Type3" not in (tmp_path / "figure.pdf").read_bytes()


def test_the_phase_diagram_names_its_regions():
    frame = vcpop.sweep("transitions", ensemble="regular", c=[2, 5, 40], progress=False)
    (axes,) = vcpop.plot(frame).axes
    assert {text.get_text().strip() for text in axes.texts} == {"liquid", "clustered", "condensed"}


def test_each_model_gets_its_own_panels_and_a_list_can_be_drawn():
    brief = {"population": 256, "sweeps": 4, "warmup": 0}
    frame = vcpop.sweep(
        "rs", model=["vertex-cover", "spin-glass", "ksat"], c=[0.5, 1], alpha=[1, 2], **brief
    )
    assert list(frame["model"]) == ["vertex-cover"] * 2 + ["spin-glass"] * 2 + ["ksat"] * 2
    figure = vcpop.plot(frame)
    assert [axes.get_xlabel()[:4] for axes in figure.axes[1::2]] == ["clau", "mean", "mean"]
    legends = [text.get_text() for part in figure.subfigs for text in part.legends[0].get_texts()]
    assert "ksat, RS" in legends and not any("epsilon" in text for text in legends)
    assert len(drawn(vcpop.plot([vcpop.rs(1), vcpop.rs(2)]).axes[0])) == 2
    with pytest.raises(vcpop.InputError, match="must hold results"):
        vcpop.plot([1, 2])


def test_the_line_breaks_where_the_entropy_changes_its_meaning():
    phases = zip(
        rows_along("alpha", [3, 4, 5]), ("trivial", "zero-energy", "finite-y"), strict=True
    )
    figure = vcpop.plot([replace(row, model="ksat", phase=phase) for row, phase in phases])
    entropy, energy = (
        [list(line.get_xdata()) for line in axes.lines if line.get_zorder() == 1]
        for axes in figure.axes
    )
    assert entropy == [[4, 5]] and energy == [[3, 4, 5]]
