"""No output destroys an input or saved rows, and the files of one command agree."""

import subprocess
import sys

import igraph
import networkx as nx
import pandas as pd
import pytest
from click.testing import CliRunner
from support import PROJECT, vcpop_cli

import vcpop
from vcpop.cli import cli
from vcpop.errors import InputError
from vcpop.graphs.load import load_graph

EDGES = "source,target\na,b\nb,c\n"


def run(line, stdin=None):
    return CliRunner().invoke(cli, line.split(), input=stdin, standalone_mode=False)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("e.csv", "copy.csv"):
        (tmp_path / name).write_text(EDGES)
    (tmp_path / "w.csv").write_text("vertex,weight\na,1\nb,5\nc,1\n")
    (tmp_path / "law.csv").write_text("degree,weight\n1,1\n")
    (tmp_path / "link.csv").symlink_to("e.csv")
    vcpop.sweep("exact", graph="e.csv", out="results", progress=False)
    vcpop.sweep("exact", graph="e.csv", weights="w.csv", out="results", progress=False)
    vcpop.sweep("exact", degrees="law.csv", n=4, out="results", progress=False)
    vcpop.sweep("exact", graph="e.csv", out="all.parquet", progress=False)
    assert not run("collect results --columns c,energy --out some.parquet").exception
    return tmp_path


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("exact --graph e.csv --marginals all.parquet", "holds saved rows"),
        ("exact --graph e.csv --cover some.parquet", "holds saved rows"),
        ("exact --graph e.csv --cover new.parquet --out new.parquet", "has its rows"),
        ("exact --graph e.csv --cover link.csv", "is the input"),
        ("exact --graph - --cover e.csv", "is the input"),
        ("exact --graph e.csv --weights w.csv --cover w.csv", "is the input"),
        ("exact --c 1 --n 5 --cover e.csv --out all.parquet", "input file of these rows"),
        ("exact --graph e.csv --cover results/new/c.txt --out other", "stop pandas"),
        ("exact --graph e.csv --cover new/c.txt --out new", "stop pandas"),
        ("exact --c 1 --n 5 --seed 1,2 --cover c.txt", "takes one point"),
        ("collect results --out e.csv", "input file of these rows"),
        ("collect results --out copy.csv", "input file of these rows"),
        ("collect results --out w.csv", "input file of these rows"),
        ("collect results --out law.csv", "input file of these rows"),
        ("collect results --out results/all.parquet", "stop pandas"),
        ("collect all.parquet --out results/all.csv", "stop pandas"),
        ("plot results --out results/figure.png", "stop pandas"),
        ("reproduce --quick --out results", "stop pandas"),
        ("rs --c 1 --out --force", "is no path"),
        ("exact --graph e.csv --cover --json", "is no path"),
        ("collect results --out -q", "is no path"),
    ],
)
def test_a_harmful_output_is_refused_before_any_work(folder, line, cause):
    before, error = contents(folder), run(line, EDGES).exception
    assert isinstance(error, InputError) or error.exit_code == 2
    assert cause in str(error)
    assert contents(folder) == before


@pytest.mark.parametrize(
    "line",
    [
        "collect results --out results/_all.csv",
        "collect results --out results/_tables/all.md",
        "collect results --out all.parquet",
        "collect results --out tables/e.csv",
    ],
)
def test_other_files_are_written_and_replaced(folder, line):
    assert not run(line).exception and not run(line).exception
    assert (folder / line.split()[-1]).stat().st_size
    assert len(pd.read_parquet("results")) == 3


@pytest.mark.parametrize("ending", ["dimacs", "metis", "txt", "graphml"])
@pytest.mark.long
def test_a_cover_has_the_numbers_of_the_saved_graph(tmp_path, ending):
    files = ["--save-graph", f"g{{seed}}.{ending}", "--independent-set", "s{seed}.txt"]
    files += ["--marginals", "m{seed}.csv"]
    vcpop_cli("exact", "--n", 30, "--c", 2, "--seed", "1,2", *files, cwd=tmp_path)
    for seed in (1, 2):
        graph = load_graph(tmp_path / f"g{seed}.{ending}")
        chosen = set((tmp_path / f"s{seed}.txt").read_text().split())
        names = [str(name) for name in graph.names]
        assert len(chosen) > 15 and chosen <= set(names)
        assert not any({names[a], names[b]} <= chosen for a, b in graph.edges)
        assert set(pd.read_csv(tmp_path / f"m{seed}.csv", dtype=str)["vertex"]) == set(names)
    if ending == "graphml":
        path = str(tmp_path / "g1.graphml")
        for_networkx, for_igraph = nx.read_graphml(path), igraph.Graph.Read_GraphML(path)
        assert len(for_networkx) == for_igraph.vcount() == 30
        assert for_networkx.size() == for_igraph.ecount() == 30


def test_picked_columns_keep_the_labels_of_mixed_rows(folder):
    vcpop.sweep("rs", c=1, out="results", progress=False)
    assert not run("collect results --columns c,energy --out t.csv").exception
    assert list(pd.read_csv("t.csv")) == ["method", "c", "energy", "energy_err", "status"]


@pytest.mark.parametrize("release", ["today", "format_5"])
def test_a_table_for_a_paper_has_no_borrowed_y(tmp_path, monkeypatch, release):
    monkeypatch.chdir(tmp_path)
    if release == "today":
        vcpop.sweep("1rsb", c=2.72, eps=0, tol=1e-5, out="results", progress=False)
    else:
        (old,) = (PROJECT / "tests/compat/format_5/folder").glob("1rsb_c2.72*")
        (tmp_path / "results").symlink_to(old)
    assert not run("collect results --columns c,y,frozen_covered --out t.md").exception
    text = (tmp_path / "t.md").read_text()
    assert "2.72" in text and "3.2" not in text and "within one state" in text


@pytest.mark.long
@pytest.mark.parametrize("script", sorted((PROJECT / "scripts").glob("*.*")), ids=lambda p: p.name)
def test_a_script_answers_help_and_writes_nothing(script, tmp_path):
    program = sys.executable if script.suffix == ".py" else "bash"
    shown = subprocess.check_output([program, script, "--help"], cwd=tmp_path, timeout=60)
    assert script.name.encode() in shown or b"Usage: vcpop" in shown
    assert not list(tmp_path.iterdir())


def test_a_table_of_vertices_may_go_to_a_pipe(folder):
    done = vcpop_cli("exact", "--graph", "e.csv", "--backbone", "/dev/stdout", cwd=folder)
    assert done.stdout.startswith("vertex,covered\na,never\nb,always\n")


@pytest.mark.parametrize("limits", [{"xlim": (100, None)}, {"ylim": (None, -5)}])
def test_a_limit_beyond_the_data_reverses_no_axis(limits):
    with pytest.warns(UserWarning, match="a panel is empty"):
        panel = vcpop.plot([vcpop.exact(c=c, n=8) for c in (1, 2)], **limits).axes[0]
    assert not panel.xaxis_inverted() and not panel.yaxis_inverted()
