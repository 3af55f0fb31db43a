import errno
import math
from dataclasses import replace

import pandas as pd
import pyarrow as pa
import pytest
from support import TINY

import vcpop
from vcpop.collection.collect import collect
from vcpop.collection.merge import merge_seeds
from vcpop.models import make_point
from vcpop.storage.export import write_output, write_table
from vcpop.storage.parquet import SCHEMA, read_rows, to_table, write_rows
from vcpop.storage.store import Store
from vcpop.tables.collected import write_collected
from vcpop.tables.table import format_table, with_error

POINT = make_point("rs", c=1)


@pytest.fixture(scope="module")
def row():
    return vcpop.rs(1)


def test_rows_of_every_kind_share_a_folder(tmp_path, row):
    rows = [row, vcpop.exact(3, n=10, seed=2**63 - 1), vcpop.one_rsb(4, **TINY)]
    for place, each in enumerate(rows):
        write_rows(tmp_path / f"{place}.parquet", [each])
        assert read_rows(tmp_path / f"{place}.parquet") == [each]
    frame = pd.read_parquet(tmp_path)
    assert list(frame["entropy"]) == [each.entropy for each in rows]
    assert frame["count"][1] == rows[1].count and frame["y"][2] == rows[2].y
    assert vcpop.read_results(tmp_path)["seed"].max() == 2**63 - 1


@pytest.mark.parametrize("length", [0, 1, 8, 9])
def test_the_table_is_the_one_that_arrow_builds(row, length):
    odd = replace(row, y=math.inf, energy=5e-324, graph="Zürich.txt", warnings=("a", "", "β"))
    rows = [replace(odd, stable=k % 2 == 0, n=k) if k % 3 else row for k in range(length)]
    table = to_table(rows)
    table.validate(full=True)
    assert table.equals(pa.Table.from_pylist([each.to_dict() for each in rows], SCHEMA))


@pytest.mark.parametrize("name", ["folder", "rows.parquet"])
def test_no_earlier_row_is_lost(tmp_path, row, name):
    path = tmp_path / name
    rough, older = replace(row, converged=False, entropy_err=1.0), replace(row, version="0.0")
    Store(path).save(POINT, rough)
    assert Store(path).find(POINT) is None
    for each in (row, rough, older):
        Store(path).save(POINT, each)
    assert collect([path], merge=False)[0] == [row, older]


def test_a_full_disk_leaves_the_file_whole(tmp_path, row, monkeypatch):
    store = Store(tmp_path / "rows.parquet")
    store.save(POINT, row)

    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(OSError, match=r"rows\.parquet"):
        store.save(POINT, replace(row, point_id="other"))
    assert read_rows(store.path) == [row]
    assert not list(tmp_path.glob(".*.tmp"))


def test_foreign_and_newer_files_are_left_alone(tmp_path, row):
    pd.DataFrame({"mine": [1]}).to_parquet(tmp_path / "own.parquet")
    write_rows(tmp_path / "new.parquet", [replace(row, format_version=99)])
    (tmp_path / "text.parquet").write_text("notes")
    pd.DataFrame([row.to_dict() | {"remark": "x"}]).to_parquet(tmp_path / "more.parquet")
    causes = {"own": "not hold", "new": "newer", "text": "damaged", "more": "your own"}
    for name, cause in causes.items():
        with pytest.raises(vcpop.InputError, match=cause):
            Store(tmp_path / f"{name}.parquet")
    with pytest.warns(UserWarning, match="skipped") as caught:
        assert len(vcpop.read_results(tmp_path)) == 1
    assert len(caught) == 3


def test_a_damaged_row_is_set_aside(tmp_path, row):
    store = Store(tmp_path)
    store.save(POINT, row)
    (file,) = tmp_path.glob("*.parquet")
    file.write_bytes(file.read_bytes()[:100])
    assert store.find(POINT) is None
    store.save(POINT, row)
    assert store.find(POINT) == row and list(tmp_path.glob(".*.damaged"))


def test_collecting_into_a_file_keeps_its_rows(tmp_path, row):
    write_rows(tmp_path / "all.parquet", [row])
    write_collected([replace(row, point_id="other")], tmp_path / "all.parquet")
    assert len(read_rows(tmp_path / "all.parquet")) == 2


@pytest.mark.parametrize(("step", "warned"), [(1e-5, False), (1e-3, True)])
def test_merging_seeds(tmp_path, row, step, warned):
    rows = [
        replace(
            row, seed=k, point_id=str(k), entropy=0.1 + k * step, entropy_err=2e-5, y=3.0, y_err=0.1
        )
        for k in range(4)
    ]
    rows = [replace(each, entropy_allowance=None) for each in rows]
    write_rows(tmp_path / "rows.parquet", rows)
    (merged,), notes = collect([tmp_path, tmp_path], merge=True)
    assert merged.entropy == pytest.approx(0.1 + 1.5 * step)
    assert merged.entropy_err == pytest.approx(0.6455 * step if warned else 1e-5, rel=1e-3)
    assert (merged.y_err, merged.seed, bool(notes)) == (0.1, None, warned)


def test_a_merger_leaves_out_unconverged_seeds_and_larger_covers(row):
    def seeds(first, *changes):
        return [replace(first, seed=k, point_id=str(k), **each) for k, each in enumerate(changes)]

    notes, search = [], vcpop.search(graph=[(0, 1)])
    (merged,) = merge_seeds(seeds(row, {}, {"converged": False, "entropy": 9.0}), notes)
    assert merged.entropy == row.entropy and "left out 1 unconverged" in notes[0]
    (merged,) = merge_seeds(seeds(search, {"energy": 0.9}, {}, {}), [])
    assert (merged.energy, merged.graphs) == (0.5, 2)


def test_names_of_mixed_types_can_be_written_as_parquet(tmp_path):
    write_output((2, "two"), tmp_path / "cover.parquet")
    assert list(pd.read_parquet(tmp_path / "cover.parquet")["vertex"]) == ["2", "two"]


def test_names_stay_text_in_a_spreadsheet(tmp_path):
    write_table(pd.DataFrame({"vertex": ["=A1", "@x", "-3", "é"], "p": -0.5}), tmp_path / "m.csv")
    lines = (tmp_path / "m.csv").read_text("utf-8-sig").split()
    assert lines[1:] == ["'=A1,-0.5", "'@x,-0.5", "-3,-0.5", "é,-0.5"]


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (0.014862, 9e-5, "0.01486(9)"),
        (0.014862, 1.2e-5, "0.014862(12)"),
        (0.5, 0, "0.5"),
        (0.014862, 9.7e-5, "0.01486(10)"),
        (-1e-7, 3e-3, "0.000(3)"),
        (12.3, 25, "12(25)"),
        (0, 0, "0"),
    ],
)
def test_errors_are_written_in_brackets(value, error, text):
    assert with_error(value, error) == text


def test_the_table_tells_all_points_apart(row):
    other = replace(row, parameters=row.parameters.replace("}", ', "y_search": "population"}'))
    assert format_table([row, other]).count("y_search=population") == 1
    assert "free_energy" not in format_table([row])
    assert "0.2500(?)" in format_table([replace(row, free_energy=0.25)])
