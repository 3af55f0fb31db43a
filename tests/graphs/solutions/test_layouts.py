"""A solution is read in its layout, or refused. A file that fits none is never scored."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from vcpop import InputError
from vcpop.graphs.graph import Graph
from vcpop.graphs.solutions.load import load_solution
from vcpop.storage.export import write_output

NUMBERED = Graph.from_ends(range(1, 9), [(0, 1)])
CHOSEN = {5, 7, 8}


def chosen(tmp_path, text, graph=NUMBERED, **options):
    (tmp_path / "mine").write_text(text)
    solution = load_solution(tmp_path / "mine", graph, **options)
    assert not solution.strangers
    return {name for name, is_in in zip(graph.names, solution.members, strict=True) if is_in}


def variables(pattern, first=1, one="1", zero="0"):
    lines = (pattern.format(k - 1 + first, one if k in CHOSEN else zero) for k in range(1, 9))
    return "\n".join(lines) + "\n"


@pytest.mark.parametrize(
    "text",
    [
        "5 7 8",
        "{5, 7, 8}",
        "[5 7\n 8]",
        "array([5, 7, 8])",
        "00001011",
        "0 0 0 0 1 0 1 1",
        "[0. 0. 0. 0. 1. 0. 1. 1.]",
        "8\n0 0 0 0 1 0 1 1",
        "3\n5,7,8",
        "3\r\n5 7\r\n8\r\n",
        "c cover size = 3\nc\n5 7 8\nc time = 1ms\n",
        "s cqu 3\nv 5\nv 7\nv 8\n",
        "c x\ns OPTIMUM FOUND\nv 5 7 8 0\n",
        "s vc 8 3\n5\n7\n8\n",
        "# Objective value = 3\n" + variables("x#{} {}"),
        variables("x[{}] {}", first=0),
        variables("x_{} = {}", one="0.9999999", zero="-0"),
        variables("{},{}"),
        "=obj= 3\nx5 1\nx7 1\nx8 1\n",
        "objective value: 3\nx5   1 \t(obj:1)\nx7   1 \t(obj:1)\nx8   1 \t(obj:1)\n",
        "vertex,covered\n" + variables("{},{}"),
    ],
)
def test_each_layout(tmp_path, text):
    assert chosen(tmp_path, text) == CHOSEN


@pytest.mark.parametrize(
    "text",
    [
        "",
        "\n# nothing found\n",
        "vertex\n",
        "Segmentation fault",
        "127",
        "5 7 8\ntime 0.1",
        "5 7 8\n0.013",
        "5,1\n7,4\n",
        "5 7\n2 8\n",
        "4\n5,7,8",
        "0000101",
        "1 -1 1 1 -1 1 1 1",
        "s vc 9 3\n5\n7\n8\n",
        "s UNKNOWN\n",
        "s cqu 1\nv 5\ns cqu 2\nv 5 7\n",
        "x5 1\nx7 0.5\n",
        "x5 1\ny7 1\n",
        "x0 0\nx5 1\n",
        '{"size": 3, "solution": [5, 7, 8]}',
        "vertex,covered\n1,\n2,1\n",
    ],
)
def test_what_fits_no_layout_is_refused(tmp_path, text):
    with pytest.raises(InputError):
        chosen(tmp_path, text)


@pytest.mark.parametrize("text", ["3\n5\n7\n8\n", "3 5 7 8"])
def test_a_first_number_that_may_be_a_vertex_has_an_option_for_each_reading(tmp_path, text):
    with pytest.raises(InputError) as refusal:
        chosen(tmp_path, text)
    layouts = re.findall(r"--solution-format (\w+)", str(refusal.value))
    assert [chosen(tmp_path, text, layout=each) for each in layouts] == [CHOSEN, {3, *CHOSEN}]


ODD_NAMES = [
    *("#a", "%b", "c", "s", "v", "vertex", "NA", "=A1", "New York", "a,b", 'say "x"', "x1 1"),
    *("s vc 1 2", "(0, 1)", "[q]", "id", "it's", "c d", "```", "007", "7.0", "-x", ";"),
]


@pytest.mark.parametrize("ending", ["txt", "csv", "parquet"])
@given(st.sets(st.sampled_from(ODD_NAMES), min_size=1, max_size=4), st.booleans())
def test_our_own_files_whatever_the_vertices_are_called(tmp_path_factory, ending, names, is_drawn):
    graph, path = (
        Graph.from_ends(ODD_NAMES, [(0, 1)]),
        tmp_path_factory.mktemp("own") / f"c.{ending}",
    )
    listed = tuple(name for name in ODD_NAMES if name in names)
    write_output([listed] if is_drawn else listed, path)
    solution = load_solution(path, graph)
    assert list(solution.members) == [name in names for name in ODD_NAMES]
