"""The rules of the grammar hold for every kind of table."""

import gzip
import lzma

import pytest
import reader_check

import vcpop
from vcpop import InputError
from vcpop.graphs.degree_table import load_degree_table
from vcpop.graphs.load import load_graph
from vcpop.graphs.positions import load_positions
from vcpop.graphs.solutions.load import load_solution
from vcpop.graphs.tables.fields import counts_rows
from vcpop.graphs.tables.headings import family_columns
from vcpop.graphs.tables.rows import BLANKS, are_plain_rows
from vcpop.graphs.tables.table import TextTable
from vcpop.graphs.weights import with_weights

GRAPH = load_graph([("a", "b"), ("b", "c")])
KINDS = {  # a header, rows, and what a reader makes of the file
    "edges": ("from,to", ["a,b", "b,c", "c,d"], lambda path: load_graph(path).m),
    "positions": ("x,y", ["0,2", "0,3", "0,5"], lambda path: load_positions(path, 1.5).n),
    "weights": ("node,cost", ["a,1", "b,1", "c,1"], lambda p: with_weights(GRAPH, p).units().sum()),
    "degrees": ("k,p", ["1,1", "2,1", "3,1"], lambda path: len(load_degree_table(path)[0])),
    "solution": (
        "vertex,chosen",
        ["a,1", "b,1", "c,1"],
        lambda path: load_solution(path, GRAPH).members.sum(),
    ),
}


@pytest.fixture
def saved(tmp_path):
    def save(*lines, name="table"):
        (tmp_path / name).write_text("\n".join(lines))
        return tmp_path / name

    return save


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("mark", [",", ";", "\t", " "])
@pytest.mark.parametrize(
    "above", ["", "# Club (2019), undirected", '# a "quote', "Report of the year 2019\n\nDraft\n"]
)
def test_titles_and_comments_make_no_difference(saved, kind, mark, above):
    header, rows, read = KINDS[kind]
    assert read(saved(above, *(line.replace(",", mark) for line in (header, *rows)))) == 3


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("place", range(3))
@pytest.mark.parametrize("gap", ["", "NA", "#N/A", "nan"])
def test_a_missing_value_names_its_line(saved, kind, place, gap):
    header, rows, read = KINDS[kind]
    rows = [f"{row.split(',')[0]},{gap}" if k == place else row for k, row in enumerate(rows)]
    with pytest.raises(InputError, match=f"line {place + 2}: .*missing"):
        read(saved(header, *rows))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("first", ["NA", "unknown", "a remark", ""])
def test_below_a_header_nothing_is_left_out(saved, kind, first):
    header, rows, read = KINDS[kind]
    notes = [f"{row},{note}" for row, note in zip(rows, (first, "2.5", "3.5"), strict=True)]
    assert read(saved(f"{header},time", *notes)) == 3


@pytest.mark.parametrize("kind", KINDS)
def test_a_second_header_is_no_data(saved, kind):
    header, rows, read = KINDS[kind]
    with pytest.raises(InputError, match="line 4"):
        read(saved(header, *rows[:2], header, rows[2]))


def test_headings_that_may_be_names(saved):
    assert load_graph(saved("v1 v2", "v2 v3", "v3 v4")).m == 3
    assert load_graph(saved("V1 V2", "2 3", "3 4")).m == 2
    for lines in (["u v", "v w", "w x"], ["a b", "u v", "b w"]):
        with pytest.raises(InputError, match="header or data"):
            load_graph(saved(*lines))
        assert load_graph(saved(*lines), skip=0).m == 3


@pytest.mark.parametrize(
    "lines",
    [
        ["     40 1", "     25 2", "      3 3"],
        ["3 1", "5 2", "9 4"],
        ["      1 5", "      3 4", "     40 1"],
        ["40 1", "3 10", "25 2"],
    ],
)
def test_counts_before_degrees_are_refused(saved, lines):
    with pytest.raises(InputError, match="--columns 2,1"):
        load_degree_table(saved(*lines))


@pytest.mark.parametrize("header", ["serial,u,v", "tag,east,north", "serial,a,w"])
def test_an_id_is_no_coordinate(saved, header):
    with pytest.raises(InputError, match="--columns"):
        load_positions(saved(header, "7,0,0", "3,0,1", "9,1,1"), 1.1)


def test_extended_xyz_declares_its_columns_and_its_cell(saved):
    atoms = ["Rb 37 0.0 0.0 0.0 2", "Rb 37 0.0 0.0 1.0 3", "Rb 37 0.0 0.0 5.0 4"]
    columns = "Properties=species:S:1:Z:I:1:pos:R:3:weight:R:1"
    cell = 'Lattice="6 0 0 0 6 0 0 0 6"'
    for comment in (columns, f'{cell} {columns} pbc="F F F"'):
        row = vcpop.exact(graph=saved("3", comment, *atoms), radius=1.2, weighted=True)
        assert (row.m, row.cover_weight) == (1, 2)
    for comment in (f"{cell} {columns}", f'{columns} {cell} pbc="F F T"'):
        with pytest.raises(InputError, match="periodic") as refusal:
            load_positions(saved("3", comment, *atoms), 1.2)
        (options,) = reader_check.offered(refusal.value)
        assert load_positions(saved("3", comment, *atoms), 1.2, **options).m == 1


@pytest.mark.parametrize("kinships", [(0.25, 0.1, 0.1, 0.06), (0.25, 0.001, 0.1)])
def test_kinships_of_all_pairs_or_of_strangers_need_a_threshold(saved, kinships):
    pairs = ["A a1 B b1", "A a1 B b2", "A a2 B b1", "A a2 B b2"]
    rows = [f"{pair} {value}" for pair, value in zip(pairs, kinships, strict=False)]
    path = saved("FID1 ID1 FID2 ID2 Kinship", *rows)
    with pytest.raises(InputError, match="--threshold"):
        load_graph(path)
    assert load_graph(path, threshold=0.2).m == 1


@pytest.mark.parametrize(
    "lines",
    [
        ["0 1 1", "1 0 0", "1 1 0", "0 0 1", "1 0 1"],
        ["1 2 3", "4 5", "6"],
        ["5 4", "4 3", "3 2", "2 1", "1 5"],
        ["a b c d e f", "b c d e f a"],
        ["3", "1 2", "x"],
    ],
)
def test_every_option_that_is_offered_works(saved, lines):
    with pytest.raises(InputError) as refusal:
        load_graph(path := saved(*lines))
    assert "--format matrix" not in str(refusal.value)
    for options in reader_check.offered(refusal.value):
        assert reader_check.is_settled(lambda **more: load_graph(path, **more).n > 0, **options)


def test_padding_is_no_damage_and_a_hole_is(tmp_path):
    text = "".join(f"{k} {k * k % 1009 + 2000}\n" for k in range(2000)).encode()
    (tmp_path / "g").write_bytes(gzip.compress(text) + bytes(512))
    assert load_graph(tmp_path / "g").m == 2000
    for packed in (gzip.compress(text), lzma.compress(text)):
        for start in range(12, len(packed) - 40, 397):
            (tmp_path / "g").write_bytes(packed[:start] + packed[start + 36 :])
            with pytest.raises(InputError, match="truncated or damaged"):
                load_graph(tmp_path / "g")


def test_a_surplus_cell_suggests_a_comma_only_where_commas_part_the_cells(saved):
    for mark, is_suggested in ((",", True), (";", False)):
        lines = (line.replace("|", mark) for line in ("from|to", "a|b", "b|c|d", "c|d", "d|e"))
        with pytest.raises(InputError, match="has 3 cells") as refusal:
            load_graph(saved(*lines))
        assert ("may hold a comma" in str(refusal.value)) == is_suggested


def test_a_column_is_named_by_its_place_unless_its_heading_is_plain_and_single():
    table = TextTable.__new__(TextTable)
    table.header = ["w", "w", "first name", "to"]
    assert [table.heading(place) for place in range(5)] == ["1", "2", "3", "to", "5"]


@pytest.mark.parametrize(
    ("column", "is_index"),
    [("0 1 2", True), ("1 2 3", True), ("1 2", False), ("2 3 4", False), ("0 -1 -2", False)],
)
def test_an_index_counts_from_zero_or_one(column, is_index):
    assert counts_rows(column.split()) == is_index


@pytest.mark.parametrize(
    ("header", "families"),
    [("FID ID1 ID2", [0, 0]), ("FID1 IID1 FID2 IID2", [0, 2]), ("ID1 ID2 FID", [])],
)
def test_the_families_of_a_table_of_kinships(header, families):
    assert family_columns(header.split()) == families


def test_rows_with_blanks_inside_a_cell_are_plain_only_under_another_mark():
    assert are_plain_rows("a b,c\nd,e\n", 0, ",", 2)
    assert not are_plain_rows("a b c\nd e\n", 0, BLANKS, 2)


def test_the_offer_of_a_header_below_data_leaves_out_just_the_lines_above_it(saved):
    path = saved("a,b", "source,target", "c,d", "d,e")
    with pytest.raises(InputError, match=r"--skip 1 +it is the header"):
        load_graph(path)
    assert sorted(load_graph(path, skip=1).names) == ["c", "d", "e"]


def test_comments_at_the_end_do_not_show_the_separator(saved):
    assert load_graph(saved("a b", "b c", *["# by ann, bob"] * 5)).m == 2


def test_only_a_short_last_row_suggests_that_the_file_is_cut(saved):
    rows = ["a,c,4", "a,b,1", "b,c,2", "c,d,1", "d,e,3"]
    for place in (2, 5):
        with pytest.raises(InputError, match="has 2 cells") as refusal:
            load_graph(saved(*rows[:place], "e,f", *rows[place:]))
        assert ("cut short" in str(refusal.value)) == (place == 5)
