import json
import shutil
import subprocess
from dataclasses import replace

import pandas as pd
import pytest
from support import vcpop_cli

import vcpop
from vcpop.results.collect import write_collected
from vcpop.results.table import format_table

HOSTILE = "[a]_b & 50% #1 $x^2$ {\\input} ~<|>*--\u00e9\u56fe.txt"


@pytest.fixture(scope="module")
def rows():
    row = vcpop.rs(1)
    plain = replace(row, entropy=0.014857, entropy_err=9e-6, warnings=("y* & 5%",))
    return [
        plain,
        replace(row, graph=HOSTILE, energy=-1.5, point_id="b"),
        replace(row, graph="1e-5", point_id="c"),
    ]


def test_latex_and_markdown(rows, tmp_path):
    for name in ("t.tex", "t.md"):
        write_collected(rows, tmp_path / name, ["graph", "eps", "energy", "entropy"])
    latex, markdown = ((tmp_path / name).read_text("utf-8") for name in ("t.tex", "t.md"))
    assert r"0.014857(9)\,\textsuperscript{1} \\" in latex and r"y{*} \& 5\%" in latex
    assert "\n1e-5 & $10^{-10}$" in latex and "$-1.5$" in latex and r"\input" not in latex
    assert "0.014857(9) [^1] |" in markdown and r"[^1]: y\* \& 5%" in markdown
    assert {line.replace(r"\|", "").count("|") for line in markdown.splitlines()[:5]} == {5}


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="LaTeX is absent")
def test_the_latex_compiles(rows, tmp_path):
    write_collected(
        rows, tmp_path / "t.tex", ["graph", "c", "eps", "energy", "status", "parameters"]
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
        write_collected(rows, tmp_path / "t.parquet", ["c", "entropy"])
    assert (
        list(pd.read_csv(tmp_path / "t.csv"))
        == list(pd.read_parquet(tmp_path / "t.parquet"))
        == wanted
    )
    with pytest.raises(vcpop.InputError, match="would be lost"):
        write_collected(rows, tmp_path / "all.parquet", ["c"])


def test_a_degree_table_keeps_its_name_and_its_numbers(tmp_path):
    (tmp_path / "law.csv").write_text("1,0.8\n4,0.2\n")
    named, bare = (vcpop.rs(degrees=law) for law in (tmp_path / "law.csv", {1: 0.8, 4: 0.2}))
    assert replace(bare, degrees_file="law.csv") == named and "law.csv" in format_table([named])
    assert list(vcpop.sweep("rs", degrees=tmp_path / "law.csv").degrees_file) == ["law.csv"]


def test_frames_show_the_physics_and_merge():
    frame = vcpop.sweep("rs", c=1, seed=[0, 1])
    with pd.option_context("display.max_columns", 0, "display.width", 80):
        assert str(frame).split()[:3] == ["c", "energy", "entropy"]
    merged = vcpop.sweep("rs", c=1, seed=[0, 1], merge=True)
    assert list(merged.entropy) == [pytest.approx(frame.entropy.mean())]
    pd.testing.assert_frame_equal(vcpop.read_results(frame, merge=True), merged)
    assert list(vcpop.read_results(frame.assign(mine=[5, 7])).mine) == [5, 7]
