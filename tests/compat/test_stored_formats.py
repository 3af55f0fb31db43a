"""Files as released versions wrote them. They must open for ever; never write them again."""

import shutil
from dataclasses import replace
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
import polars
import pyarrow.parquet
import pytest
from support import assert_agrees

import vcpop
from vcpop.compat.checkpoints import upgraded
from vcpop.compat.faults import known_fault
from vcpop.engine.replicas import Replicas
from vcpop.engine.run import Run
from vcpop.engine.solve import solve
from vcpop.models import make_point
from vcpop.result import COLUMNS
from vcpop.storage.checkpoint import Checkpoint
from vcpop.storage.store import Store

FORMATS = [Path(__file__).parent / f"format_{number}" for number in (1, 2, 3, 4, 5, 6)]
FORMAT_1, FORMAT_2, FORMAT_3, FORMAT_4, FORMAT_5, FORMAT_6 = FORMATS


def test_rows_are_found_by_their_parameters():
    store = Store(FORMAT_1 / "rows.parquet")
    assert store.find(make_point("rs", c=3)).entropy == pytest.approx(0.0626, abs=1e-4)
    assert store.find(make_point("exact", graph=[(0, 1), (1, 2), (2, 0)])).count == "3"


BRIEF = {"population": 256, "warmup": 8, "sweeps": 64}
OWN_ROOT = {"y_search": "population", "population": 256, "tol": 2e-3}
CHECKPOINTS = {
    "rs": ("rs", {"c": 1, "population": 1024, "warmup": 8, "sweeps": 64}),
    "warm_start": ("rs", {"c": 4, **BRIEF}),
    "1rsb": ("1rsb", {"c": 10, **BRIEF}),
    "thermal": ("1rsb", {"c": 10, "temperature": 0.04, "y": 3, "samples": 16, **BRIEF}),
    "thermal_default": ("1rsb", {"c": 10, "temperature": 0.04, "y": 3}),
    "graph": ("1rsb", {"c": 6, "n": 40}),
    "ksat": ("1rsb", {"model": "ksat", "alpha": 4.2, "y": "inf", **BRIEF}),
}


@pytest.mark.parametrize(
    "path",
    [
        pytest.param(
            path,
            id=f"{path.parent.name}-{path.stem}",
            marks=[pytest.mark.long] * ("thermal" in path.name),
        )
        for path in sorted(FORMAT_1.parent.glob("format_*/*.checkpoint"))
        if path.stem in CHECKPOINTS
    ],
)
def test_a_checkpoint_continues(path, monkeypatch):
    name = path.stem
    method, arguments = CHECKPOINTS[name]
    point = make_point(method, **arguments)
    fresh = solve(point, Run())
    state = Checkpoint(path, point).load()
    stored, repeated = {key: array.min() for key, array in state.items() if "/steps" in key}, []
    advance = Replicas._advance

    def watched(replicas, goal):
        advance(replicas, goal)
        key = f"{point.id}/{replicas.chain.name}/steps"
        repeated.append(replicas.run.saved.state[key].min() < stored.get(key, 0))
        stored.setdefault("continued", key in stored)

    monkeypatch.setattr(Replicas, "_advance", watched)
    row = solve(point, Run(state=state))
    assert stored["continued"] and not any(repeated)
    assert_agrees(row, "entropy", fresh.entropy, fresh.entropy_err)
    assert_agrees(row, "energy", fresh.energy, fresh.energy_err)


@pytest.mark.long
@pytest.mark.parametrize(
    ("path", "method", "arguments", "entropy"),
    [
        (FORMAT_5 / "calibrated", "1rsb", {"temperature": 0.15}, 0.028061),
        (FORMAT_6 / "calibrated", "1rsb", {"temperature": 0.15}, 0.028061),
        (FORMAT_6 / "two_steps", "2rsb", {}, 0.01455),
        (FORMAT_6 / "own_root", "1rsb", OWN_ROOT, 0.01486),
    ],
)
def test_a_search_for_a_root_starts_again(path, method, arguments, entropy):
    point = make_point(method, c=10, **arguments)
    state = Checkpoint(path.with_suffix(".checkpoint"), point).load()
    assert state and not any("/state/" in name for name in state)
    assert_agrees(solve(point, Run(state=state)), "entropy", entropy, 1e-5)


@pytest.fixture
def old_folder(tmp_path):
    return shutil.copytree(FORMAT_1 / "folder", tmp_path / "results")


def test_old_points_are_not_computed_again(old_folder):
    before = {path: path.read_bytes() for path in old_folder.iterdir()}
    for method, arguments in [("1rsb", {"c": 10}), ("exact", {"c": 3, "n": 20, "graphs": 5})]:
        frame = vcpop.sweep(method, out=old_folder, **arguments)
        assert list(frame[["version", "model"]].iloc[0]) == ["0.1.0", "vertex-cover"]
    assert before == {path: path.read_bytes() for path in old_folder.iterdir()}


def test_pandas_sees_every_row_and_column_of_a_mixed_folder(old_folder):
    old = pd.read_parquet(old_folder).drop(columns=["warnings", "converged"])
    vcpop.sweep("rs", c=1, out=old_folder)
    frame = pd.read_parquet(old_folder)
    assert sorted(frame.columns) == sorted(column.name for column in COLUMNS)
    assert list(frame["model"]) == ["vertex-cover"] * 6
    kept = frame[frame["version"] == "0.1.0"][old.columns].reset_index(drop=True)
    pd.testing.assert_frame_equal(kept, old, check_dtype=False)
    # An old file that arrives later and sorts first must not hide the new columns.
    shutil.copy(FORMAT_1 / "rows.parquet", old_folder / "1rsb.parquet")
    assert list(pd.read_parquet(old_folder).columns) == list(frame.columns)


def test_a_row_that_is_known_to_be_wrong_is_named_and_computed_again(old_folder):
    with pytest.warns(UserWarning, match="known to be wrong") as caught:
        frame = vcpop.read_results(old_folder)
    assert len(caught) == 2 == (~frame["converged"]).sum()
    with pytest.warns(UserWarning, match="known to be wrong"):
        legend = vcpop.plot(old_folder).legends[0]
    assert any("known to be wrong" in text.get_text() for text in legend.get_texts())
    assert list(vcpop.sweep("1rsb", c=10, y=1, out=old_folder)["physical"]) == [False]
    with pytest.warns(UserWarning) as caught:
        assert list(vcpop.read_results(old_folder).query("y == 1")["version"]) == [
            vcpop.__version__
        ]
    assert any("left out" in str(each.message) for each in caught)


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({}, None),
        ({"y_search": "given", "y": 2.0}, None),
        ({"method": "rs", "c": 3.0, "temperature": 0.02, "rs_holds": True}, "condensed"),
        ({"method": "rs", "c": 3.0, "temperature": 0.3, "rs_holds": True}, None),
        ({"method": "rs", "ensemble": "regular", "temperature": 0.4}, "does hold"),
        ({"method": "rs", "ensemble": "regular", "temperature": 0.4, "rs_holds": True}, None),
        ({"ensemble": "regular", "temperature": 0.04, "parisi_m": 0.1}, "averaged"),
        ({"degrees": "[[2, 0.8], [10, 0.2]]"}, "does hold"),
        ({"parameters": '{"eps": 0.0}', "energy_marginal": 0.683}, "in doubt"),
        ({"warnings": ("lost in the noise; y is that of zero temperature",)}, "y_search"),
    ],
)
def test_which_rows_of_the_first_release_are_wrong(changes, fault):
    row = replace(Store(FORMAT_1 / "folder").find(make_point("1rsb", c=10)), **changes)
    row = replace(row, samples=None) if row.method == "rs" else row
    found = known_fault(row)
    assert found is None if fault is None else fault in found
    mended_in = "0.4.0" if row.temperature else "0.2.0"
    assert known_fault(replace(row, version=mended_in)) is None


def test_a_checkpoint_with_averaged_messages_starts_again():
    point = make_point("rs", c=3, ensemble="regular", temperature=0.25)
    assert upgraded(point, {"rs/steps": np.ones(2)}, 1) == {}


@pytest.mark.parametrize("release", [FORMAT_2, FORMAT_4, FORMAT_5, FORMAT_6])
def test_a_mean_over_graphs_continues(release):
    point = make_point("exact", c=3, n=20, graphs=100)
    state = Checkpoint(release / "graphs.checkpoint", point).load()
    fresh = solve(point, Run())
    state[f"{point.id}/graphs/energy"][0] += 1  # shows that the stored graphs are used
    assert solve(point, Run(state=state)).energy == pytest.approx(fresh.energy + 0.01)


@pytest.mark.long
def test_a_search_continues():
    point = make_point("search", c=10, n=400, effort=0.02)
    state = Checkpoint(FORMAT_3 / "search.checkpoint", point).load()
    assert solve(point, Run(state=dict(state))) == solve(point, Run())
    state = Checkpoint(FORMAT_3 / "search.checkpoint", point).load()
    state[f"{point.id}/search/bound"] -= 1  # shows that the stored search is used
    assert solve(point, Run(state=state)).lower_bound == solve(point, Run()).lower_bound + 1


READERS = {
    "pandas": lambda folder: pd.read_parquet(folder).to_dict("list"),
    "pyarrow": lambda folder: pyarrow.parquet.read_table(folder).to_pydict(),
    "polars": lambda folder: polars.read_parquet(folder).to_dict(as_series=False),
    "duckdb": lambda folder: duckdb.read_parquet(f"{folder}/*.parquet").df().to_dict("list"),
}


@pytest.mark.parametrize("earlier", [[], *([each] for each in FORMATS), FORMATS])
@pytest.mark.long
def test_every_reader_sees_every_row_and_column(tmp_path, earlier):
    for release in earlier:
        shutil.copytree(release / "folder", tmp_path, dirs_exist_ok=True)
    before = sum(
        pyarrow.parquet.read_metadata(path).num_rows for path in tmp_path.glob("*.parquet")
    )
    vcpop.sweep("exact", c=1, n=[8, 9], out=tmp_path)
    for name, read in READERS.items():
        table = read(tmp_path)
        assert sorted(table) == sorted(column.name for column in COLUMNS), name
        assert len(table["model"]) == before + 2 and None not in table["model"], name
    assert earlier or len([path for path in tmp_path.iterdir() if path.stat().st_size]) == 2


def test_the_false_labels_of_the_second_release_are_named():
    with pytest.warns(UserWarning, match="known to be wrong") as caught:
        frame = vcpop.read_results(FORMAT_2 / "folder")
    assert list(frame["converged"]) == list(frame["model"] == "vertex-cover")
    faults = {
        "alpha=8.5 y=inf": "unphysical, yet",
        "k=5 alpha=16.5": "do survive",
        "rs ksat alpha=4.2": "stay finite",
        "rs ksat alpha=8.5": "no solutions",
        "spin-glass c=1": "stable is false",
    }
    for point, fault in faults.items():
        assert any(point in str(each.message) and fault in str(each.message) for each in caught)
    assert Store(FORMAT_2 / "folder").find(make_point("search", c=3, n=50)).optimal


def test_the_wrong_rows_of_the_third_release_are_named():
    with pytest.warns(UserWarning, match="known to be wrong") as caught:
        frame = vcpop.read_results(FORMAT_3 / "folder")
    faults = {
        "c=20 temperature=0.274": "the phase is condensed",
        "c=100 temperature=0.22": "RS does hold",
        "c=100 eps=1e-10 y=1": "few samples bias",
        "rs c=2.6": "the cutoff moves its entropy",
    }
    for point, fault in faults.items():
        assert any(point in str(each.message) and fault in str(each.message) for each in caught)
    assert len(caught) == len(faults) == (~frame["converged"]).sum() < len(frame)


def test_the_wrong_rows_of_the_fourth_release_are_named():
    with pytest.warns(UserWarning, match="known to be wrong") as caught:
        frame = vcpop.read_results(FORMAT_4 / "folder")
    assert "c=50" in str(caught[0].message) and "few samples bias" in str(caught[0].message)
    assert len(caught) == (~frame["converged"]).sum() == 1 < len(frame)
    store = Store(FORMAT_4 / "folder")
    row = store.find(make_point("transitions", c=3, ensemble="regular"))
    assert known_fault(row) is None and "negative" in known_fault(replace(row, t_dynamic=-0.0037))
    assert store.find(make_point("2rsb", c=3, ensemble="regular")).version == "0.4.0"


def test_the_false_labels_of_the_fifth_release_are_named_and_its_notes_become_columns():
    with pytest.warns(UserWarning, match="known to be wrong") as caught:
        frame = vcpop.read_results(FORMAT_5 / "folder")
    said = " ".join(str(each.message) for each in caught)
    assert "density_largest is an approximation" in said and "its y is borrowed" in said
    assert len(caught) == (~frame["converged"]).sum() == 2 < len(frame)
    assert sorted(frame["do_not_quote"].dropna()) == ["y", "y,parisi_m"]
    two_steps = frame[frame["method"] == "2rsb"].iloc[0]
    assert two_steps["ratio_is_bound"] and two_steps["entropy_doubt"] == 1e-5


def test_the_wrong_rows_of_the_sixth_release_are_named():
    with pytest.warns(UserWarning, match="known to be wrong") as caught:
        frame = vcpop.read_results(FORMAT_6 / "folder")
    said = " ".join(str(each.message) for each in caught)
    assert "its z-score is only rounding" in said and "its temperature is uncertain" in said
    assert len(caught) == (~frame["converged"]).sum() == 2 < len(frame)
