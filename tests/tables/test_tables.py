import json
import shutil
import subprocess
from dataclasses import replace

import pandas as pd
import pytest
from support import vcpop_cli

import vcpop
from vcpop.tables.collected import write_collected
from vcpop.tables.table import Layout, format_table

HOSTILE = "[a]_b & 50% #1 $x^2$ {\\input} ~<|>*--\u00e9\u56fe.txt"


@pytest.fixture(scope="module")
def rows():
    row = vcpop.rs(1)
    plain = replace(row, entropy=0.014857, entropy_err=9e-6, warnings=("entropy* & 5%",))
    return [
        plain,
        replace(row, graph=HOSTILE, energy=-1.5, point_id="b"),
        replace(row, graph="1e-5", point_id="c"),
    ]


def test_latex_and_markdown(rows, tmp_path):
    for name in ("t.tex", "t.md"):
        write_collected(rows, tmp_path / name, Layout(("graph", "eps", "energy", "entropy")))
    latex, markdown = ((tmp_path / name).read_text("utf-8") for name in ("t.tex", "t.md"))
    assert r"0.014857(9)\,\textsuperscript{[a]} \\" in latex and r"entropy{*} \& 5\%" in latex
    assert "\n1e-5 & $10^{-10}$" in latex and "$-1.5$" in latex and r"\input" not in latex
    assert r"\phantom{$-$}0.27" in latex
    assert "0.014857(9) [^a] |" in markdown and r"[^a]: entropy\* \& 5%" in markdown
    assert {line.replace(r"\|", "").count("|") for line in markdown.splitlines()[:5]} == {5}


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="LaTeX is absent")
def test_the_latex_compiles(rows, tmp_path):
    write_collected(
        rows, tmp_path / "t.tex", Layout(("graph", "c", "eps", "energy", "status", "parameters"))
    )
    page = r"\documentclass{article}\usepackage{booktabs}\begin{document}\input{t}\end{document}"
    (tmp_path / "p.tex").write_text(page)
    done = subprocess.run(
        ["pdflatex", "-interaction=nonstopmode", "p"], cwd=tmp_path, capture_output=True
    )
    assert done.returncode == 0, done.stdout


def test_columns_are_picked_for_every_output(rows, tmp_path):
    write_collected(rows, tmp_path / "all.parquet")
    pick = ("collect", "all.parquet", "--columns", "c,entropy")
    done = vcpop_cli(*pick, "--out", "t.csv", cwd=tmp_path)
    assert done.stdout.split()[:3] == ["c", "entropy", "notes"]
    wanted = ["c", "entropy", "entropy_err"]
    assert (
        list(json.loads(vcpop_cli(*pick, "--json", cwd=tmp_path).stdout.split("\n")[0])) == wanted
    )
    for _ in range(2):
        write_collected(rows, tmp_path / "t.parquet", Layout(("c", "entropy")))
    assert (
        list(pd.read_csv(tmp_path / "t.csv"))
        == list(pd.read_parquet(tmp_path / "t.parquet"))
        == wanted
    )
    with pytest.raises(vcpop.InputError, match="would be lost"):
        write_collected(rows, tmp_path / "all.parquet", Layout(("c",)))


def test_a_degree_table_keeps_its_name_and_its_numbers(tmp_path):
    (tmp_path / "law.csv").write_text("1,0.8\n4,0.2\n")
    named, bare = (vcpop.rs(degrees=law) for law in (tmp_path / "law.csv", {1: 0.8, 4: 0.2}))
    assert replace(
        bare, degrees_file="law.csv", inputs=named.inputs
    ) == named and "law.csv" in format_table([named])
    assert list(vcpop.sweep("rs", degrees=tmp_path / "law.csv").degrees_file) == ["law.csv"]


def test_frames_show_the_physics_and_merge():
    frame = vcpop.sweep("rs", c=1, seed=[0, 1])
    with pd.option_context("display.max_columns", 0, "display.width", 80):
        assert str(frame).split()[:3] == ["c", "energy", "entropy"]
    merged = vcpop.sweep("rs", c=1, seed=[0, 1], merge=True)
    assert list(merged.entropy) == [pytest.approx(frame.entropy.mean())]
    pd.testing.assert_frame_equal(vcpop.read_results(frame, merge=True), merged)
    assert list(vcpop.read_results(frame.assign(mine=[5, 7])).mine) == [5, 7]


def test_an_export_of_some_columns_keeps_its_rows(rows, tmp_path):
    path, layout = tmp_path / "t.parquet", Layout(("entropy", "converged", "notes", "n"))
    write_collected(rows[:2], path, layout)
    write_collected([replace(rows[1], entropy=0.5), rows[2]], path, layout)
    assert list(pd.read_parquet(path).entropy) == [0.014857, 0.5, rows[2].entropy]
    for other in (Layout(("c",)), Layout()):
        with pytest.raises(vcpop.InputError, match="other rows"):
            write_collected(rows[:1], path, other)
    frame = pd.read_parquet(path)
    frame.attrs = dict.fromkeys(frame.attrs, True)  # as release 0.4.0 wrote it
    frame.to_parquet(path)
    write_collected(rows[:1], path, layout)
    assert sorted(pd.read_parquet(path).entropy) == sorted(frame.entropy)


def test_a_paper_gets_no_digit_that_a_note_disowns(tmp_path):
    row = vcpop.one_rsb(4, eps=0, solver="grid")

    def written(rows=(row,), **layout):
        write_collected(list(rows), tmp_path / "t.md", Layout(("y", "entropy"), **layout))
        return (tmp_path / "t.md").read_text()

    assert f"{row.entropy:.5f}(1) " in written() and r"y\*" in written()
    assert written(digits=3, has_notes=False).split()[-2] == f"{row.entropy:.3f}"
    assert "*" not in written([row, replace(row, y_search="given", parameters='{"y": 2.0}')])


@pytest.mark.long
def test_the_screens_names_and_the_seconds_are_picked(tmp_path):
    given = ("--ensemble", "regular", "--c", 3, "--density", 0.2)
    assert "it took" in vcpop_cli("rs", *given, cwd=tmp_path).stderr
    done = vcpop_cli("collect", "results", "--columns", "T,mu,seconds", "--json", cwd=tmp_path)
    row = json.loads(done.stdout)
    assert row["temperature"] * row["chemical_potential"] == pytest.approx(1) and row["seconds"] > 0
    assert "seconds" not in pd.read_parquet(tmp_path / "results")
