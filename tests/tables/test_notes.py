"""Where a table for a paper puts its marks, and what it leaves blank."""

from dataclasses import replace

import pytest

import vcpop
from vcpop.tables.collected import write_collected
from vcpop.tables.notes import Note, Sheet, footnotes
from vcpop.tables.table import Layout, sheet_of

COLUMNS = {"c": ["1", "2", "3"], "energy": ["a", "b", "c"], "entropy": ["d", "e", ""]}


def placed(*lines):
    headings = {name: name for name in COLUMNS}
    return footnotes(Sheet(COLUMNS, [[Note.placed(k, headings) for k in own] for own in lines]))


def test_a_mark_stands_on_the_value_that_its_note_names():
    table = placed(["the energy is odd"], [], ["not converged: the energy drifts"])
    assert table.on_cells["energy"] == [["a"], [], []] and not any(table.on_cells["entropy"])
    assert table.on_cells["notes"] == [[], [], ["b"]]


def test_notes_that_differ_in_their_numbers_are_one():
    table = placed(["the entropy is off by 2e-5"], ["the entropy is off by 1e-06"], [])
    assert table.texts == {"a": "the entropy is off by 1e-06 to 2e-5"}
    assert table.on_headings["entropy"] == ["a"] and not any(table.on_cells["entropy"])


def test_a_note_on_a_value_that_is_not_shown_is_left_out():
    assert not placed(["the complexity is small"], [], []).texts


@pytest.fixture(scope="module")
def row():
    return vcpop.rs(ensemble="power-law", gamma=2.5, tol=1e-5)


def test_a_derived_mean_degree_has_four_digits(row):
    assert sheet_of([row], Layout(("c",))).columns["c"] == [f"{row.c:.4g}"]


def test_a_paper_gets_no_value_that_did_not_converge(row, tmp_path):
    failed = replace(row, converged=False, warnings=("not converged: it drifts",))
    write_collected([failed], tmp_path / "t.md", Layout(("c", "entropy")))
    text = (tmp_path / "t.md").read_text()
    assert f"{row.entropy:.4f}"[:5] not in text and "it drifts" in text
