"""Rows that differ stay apart, a row belongs to the input that was named, and files are current."""

import json
import os
import shutil
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from click.testing import CliRunner
from support import PROJECT

import vcpop
from vcpop.cli import cli
from vcpop.collection.collect import collect
from vcpop.collection.merge import merge_seeds
from vcpop.engine.model import MODELS
from vcpop.engine.parameters import Role
from vcpop.errors import InputError
from vcpop.figures.series import curves
from vcpop.tables.comparison import compared

PATH = "source,target\na,b\nb,c\nc,d\n"
STAR = "source,target\na,b\na,c\na,d\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("g.csv", PATH)


def write(name, text):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(text)


def run(line):
    done = CliRunner().invoke(cli, line.split(), standalone_mode=False, catch_exceptions=False)
    return done.stdout


def rows(line):
    return [json.loads(each) for each in run(f"{line} --json").splitlines()]


def stored(merge=False, **options):
    return collect([Path("results")], merge, **options)


# These change only how well an answer is known, or add columns beside it.
PRECISION = """tol population samples warmup sweeps seed y_search solver sizes graphs count
    backbone gardner""".split()  # noqa: SIM905
DECLARED = [
    (model, name)
    for model in ("vertex-cover", "spin-glass", "ksat")
    for name, each in MODELS[model].point.declared().items()
    if each.identifies
]


@pytest.mark.parametrize(("model", "name"), DECLARED)
def test_every_parameter_that_changes_the_answer_keeps_rows_apart(model, name):
    parameter = MODELS[model].point.declared()[name]
    values = {bool: (False, True), str: ("a", "b"), object: ([[1, 1]], [[2, 1]])}
    base = vcpop.Result(
        model=model,
        method="search" if name == "effort" else "rs",
        ensemble="poisson",
        c=1.0,
        energy=0.5,
        energy_err=0.1,
        converged=True,
    )
    pair = [
        replace(
            base,
            parameters=json.dumps({"seed": seed, name: value}),
            point_id=str(seed),
            seed=seed,
            eps=value if name == "eps" else None,
        )
        for seed, value in enumerate(values.get(parameter.kind, (2, 3)))
    ]
    assert len(merge_seeds(pair, [])) == (1 if name == "seed" else 2)
    assert (parameter.role is Role.PRECISION) == (name in PRECISION)
    assert len(curves(pair, "no setting")) == (1 if name in PRECISION else 2)
    if name in PRECISION:
        with pytest.raises(InputError, match="several rows"):
            compared(pair, ())
    else:
        table = compared(pair, ())
        assert len(table.lines) * len(table.sides) == 2


def test_weighted_draws_have_their_own_line_and_extrapolation():
    run("exact --c 3 --n 10,14,20 --graphs 10")
    alone = run("plot results --x 1/n --y energy --out a.png")
    run("exact --c 3 --n 10,14,20 --graphs 10 --random-weights 1:200")
    both = run("plot results --x 1/n --y energy --out a.png")
    assert alone in both and "random-weights 1:200" in both
    table = run("collect results --side-by-side")
    assert len(table.splitlines()) == 7 and table.count("1:200") == 3


def test_the_ways_of_reading_one_file_stay_apart():
    write("w.csv", "vertex,weight\na,1\nb,5\nc,1\nd,1\n")
    for more in ("", "--complement", "--weights w.csv"):
        run(f"exact --graph g.csv {more}")
    found, notes = stored(merge=True)
    assert len(curves(found, "n")) == len(compared(found, ()).lines) == 3 and not notes
    assert any("weights w.csv" in label for label in curves(found, "n"))


@pytest.mark.parametrize("out", ["results", "all.parquet"])
def test_equal_solutions_have_a_row_each(out):
    for name in ("A.sol", "B.sol", "A.sol"):
        write(name, "b\nc\n")
        (row,) = rows(f"score --graph g.csv --cover {name} --out {out}")
        assert row["solution"] == json.loads(row["parameters"])["cover"] == name
    assert list(vcpop.read_results(out, merge=True)["solution"]) == ["A.sol", "B.sol"]


def test_graphs_that_differ_only_in_names_have_a_cover_each():
    write("one.csv", STAR)
    write("two.csv", STAR.replace("a,", "z,"))
    run("search --graph one.csv --graph two.csv --cover {graph}.cover")
    assert [Path(f"{k}.cover").read_text() for k in ("one", "two")] == ["a\n", "z\n"]
    assert [row.graph for row in stored()[0]] == ["one.csv", "two.csv"]


def test_a_reused_row_has_the_notes_of_the_file_as_it_is():
    for text, count in ((PATH.replace("d", "A"), 1), (PATH, 0), (PATH.replace("d", "B"), 1)):
        write("g.csv", text)
        (row,) = rows("exact --graph g.csv")
        assert len(row["warnings"]) == count and list(stored()[0][0].warnings) == row["warnings"]
    assert "'B'" in row["warnings"][0] and len(pd.read_parquet("results")) == 1


@pytest.mark.parametrize("out", ["results", "all.parquet"])
def test_a_file_that_changed_has_one_current_row(out):
    for text, is_valid in (("b\nc\n", True), ("b\n", False), ("b\nc\n", True)):
        write("mine.sol", text)
        run(f"score --graph g.csv --cover ./mine.sol --out {out}")
        (row,), notes = collect([Path(out)], merge=True)
        assert row.valid == is_valid
    assert "1 older row is left out" in notes[0]
    assert len(pd.read_parquet(out)) == len(vcpop.read_results(out, older=True)) == 2
    with pytest.raises(InputError, match="no row is left"):
        run(f"collect {out} --where valid=false")


def test_a_changed_law_has_one_current_row_after_the_project_has_moved(monkeypatch):
    write("old/law.csv", "k,p\n1,1\n")
    monkeypatch.chdir("old")
    run("exact --degrees law.csv --n 4")
    monkeypatch.chdir("..")
    os.rename("old", "new")
    write("new/law.csv", "k,p\n2,1\n")
    run("exact --degrees new/law.csv --n 4 --out new/results")
    assert [row.c for row in collect([Path("new/results")], False)[0]] == [2]


def test_files_of_one_name_in_two_folders_both_stay(monkeypatch):
    for place, text in (("x", PATH), ("y", STAR)):
        write(f"{place}/g.csv", text)
        monkeypatch.chdir(place)
        run("exact --graph g.csv --out ../results")
        monkeypatch.chdir("..")
    found, notes = stored(merge=True)
    assert sorted(row.cover_size for row in found) == [1, 2] and not notes


def test_a_second_run_on_unchanged_files_writes_nothing():
    run("exact --graph g.csv")
    (path,) = Path("results").glob("*.parquet")
    before = path.stat().st_ino, path.stat().st_mtime_ns
    run("exact --graph g.csv")
    assert (path.stat().st_ino, path.stat().st_mtime_ns) == before
    assert str(Path.cwd()).encode() not in path.read_bytes()


def test_a_row_of_the_last_release_gives_way_and_guards_its_inputs_by_name():
    shutil.copytree(PROJECT / "tests/compat/format_6/folder", "results")
    write("g.txt", "a b\nb c\nc d\n")
    write("mine.sol", "b\n")
    write("law.csv", "k,p\n1,1\n")
    run("score --graph g.txt --skip 0 --cover mine.sol")
    assert [row.valid for row in stored()[0] if row.solution] == [False]
    with pytest.raises(InputError, match="input file of these rows"):
        run("collect results --out law.csv")


def is_cover_of(graph, cover):
    return vcpop.score(graph, cover=cover).valid


def test_a_campaign_keeps_its_files_current(caplog):
    drawn = 'method = "search"\nc = 2\nn = 30\ncover = "c.txt"\n'
    write("a.toml", drawn)
    run("run a.toml")
    write("a.toml", drawn + 'save-graph = "g.dimacs"\n')
    assert "0 done" in run("run a.toml --dry-run")
    run("run a.toml")
    assert is_cover_of("g.dimacs", "c.txt") and "1 done" in run("run a.toml --dry-run")
    write("b.toml", 'method = "exact"\ngraph = "g.csv"\ncover = "d.txt"\n')
    for text in (PATH, STAR, PATH, PATH.replace("b", "y").replace("c,", "z,").replace(",c", ",z")):
        write("g.csv", text)
        run("run b.toml")
        assert is_cover_of("g.csv", "d.txt") and "1 done" in run("run b.toml --dry-run")
    write("d.txt", "a\n")
    assert "0 done" in run("run b.toml --dry-run")


@pytest.mark.parametrize("name", ["d.txt", "d.csv", "d.parquet"])
def test_drawn_covers_are_current_only_in_their_number(name):
    for draw in (2, 3):
        write("a.toml", f'method = "exact"\ngraph = "g.csv"\ncover = "{name}"\ndraw = {draw}\n')
        assert "0 done" in run("run a.toml --dry-run")
        run("run a.toml")
        assert "1 done" in run("run a.toml --dry-run")


def test_the_seed_names_files_though_it_changes_no_count():
    write("g1.csv", PATH)
    write("g2.csv", STAR)
    run("exact --graph g{seed}.csv --seed 1:2 --cover c{seed}.txt")
    run("exact --graph g2.csv --seed 3:4 --cover c{seed}.txt")
    assert [len(Path(f"c{k}.txt").read_text().split()) for k in (1, 2, 3, 4)] == [2, 1, 1, 1]


@pytest.mark.parametrize(
    "line",
    [
        "exact --graph g{seed}.csv --seed 1:2 --cover {graph}.csv",
        "collect results --out mine.csv",
        "collect results --out law.csv",
        "collect results --out moved.csv",
        "run a.toml",
        "exact --graph g.csv --cover kept.txt",
        "exact --graph g.csv --out kept.parquet",
    ],
)
def test_no_input_and_no_protected_file_is_replaced(line):
    for name in ("g1.csv", "g2.csv", "h.csv", "kept.txt"):
        write(name, STAR if name == "h.csv" else PATH)
    write("mine.csv", "vertex\nb\nc\n")
    write("law.csv", "k,p\n1,1\n")
    write("a.toml", 'method = "exact"\ngraph = "g.csv"\ncover = "a.toml"\n')
    run("score --graph g.csv --cover mine.csv")
    run("exact --degrees law.csv --n 4")
    run("exact --graph h.csv")
    run("exact --graph h.csv --out kept.parquet")
    os.rename("h.csv", "moved.csv")
    write("law.csv", "k,p\n3,1\n")
    for name in ("kept.txt", "kept.parquet"):
        os.chmod(name, 0o444)
    before = {path: path.read_bytes() for path in Path().glob("*.*")}
    with pytest.raises(InputError, match=r"input file|write-protected"):
        run(line)
    assert before == {path: path.read_bytes() for path in before}


def test_a_rewiring_is_not_saved_over_its_graph():
    write("net.txt", PATH)
    with pytest.raises(InputError, match="input file"):
        vcpop.draw_graph(graph="net.txt", rewire="degrees").save("net.txt")
