"""Whether a reading is sure, guessed or refused. Nothing else decides that; see docs/graphs.md."""

from dataclasses import replace
from typing import NamedTuple

from vcpop.errors import InputError
from vcpop.graphs.formats.evidence import Pair, headed_pairs, ranked_pairs
from vcpop.graphs.formats.table import Doubt, is_number
from vcpop.graphs.graph import Graph

PICK = "pass --columns A,B with the names or numbers of the two ends"
# Leads in the scores of `evidence`. A plain list is doubted if a rival has the first; any other if
# it lacks the second itself. With the third, and names in common, a rival is read in its place.
AGAINST_PLAIN, CLEAR_LEAD, DECISIVE_LEAD = 0.5, 2.0, 3.0
SOME_OVERLAP = 0.2
MOST_OVERLAP = 0.9  # a rival with this part of the chosen pair's overlap does about as well


class Ends(NamedTuple):
    """The columns to read, and what speaks against them."""

    places: tuple[int, int]
    doubts: list[Doubt]


def _choose(pairs: list[Pair], usual: tuple[int, int], is_plain: bool) -> Pair:
    first, best = next((pair for pair in pairs if pair.places == usual), None), pairs[0]
    if first and is_plain and not first.starts_oddly:  # small weights meet the names by chance
        return first
    if first and (best.score < first.score + DECISIVE_LEAD or best.overlap < SOME_OVERLAP):
        return first
    if first and first.overlap >= SOME_OVERLAP and not first.has_counter:
        return first
    if len(pairs) > 1 and pairs[1].score > best.score - AGAINST_PLAIN:
        raise InputError(f"no two columns stand out as the ends; {PICK}")
    return best


def _stands_alone(rival: Pair, chosen: Pair, is_plain: bool) -> bool:
    """Whether a rival makes a graph in a way that the chosen pair cannot speak against."""
    if not rival.overlap or rival.score <= 0:
        return False
    if not {*rival.places} & {*chosen.places} or (chosen.has_counter and not rival.has_counter):
        return True
    return not is_plain and (not chosen.overlap or rival.overlap > MOST_OVERLAP * chosen.overlap)


def choose_ends(rows: list[list[str]], header: list[str]) -> Ends:
    """The ends in a sample of a table's rows, which the user has not named."""
    named = headed_pairs(header)
    if len(named) == 1:
        a, b = named[0]
        loops = sum(row[a : a + 1] == row[b : b + 1] for row in rows)
        is_looped = 2 * loops > len(rows) > 2
        return Ends(named[0], [Doubt("most rows are self-loops", PICK)] if is_looped else [])
    pairs = ranked_pairs(rows, header)
    if not pairs:
        raise InputError(
            f"a column holds weights or a measurement, and no two hold vertices; {PICK}"
        )
    start = 1 if header[:1] == [""] else 0
    usual = named[0] if named else (start, start + 1)
    width = max(map(len, rows))
    extras = [field for row in rows for field in row[start + 2 :] if not field.startswith("{")]
    is_plain = not header and width <= start + 4 and all(map(is_number, extras))
    chosen = _choose(pairs, usual, is_plain)
    rivals, doubts = [pair for pair in pairs if pair is not chosen], []
    apart = [
        pair for pair in rivals if pair.places in named or _stands_alone(pair, chosen, is_plain)
    ]
    lead = chosen.score - rivals[0].score if rivals else DECISIVE_LEAD
    if (
        apart
        or lead < (-AGAINST_PLAIN if is_plain else CLEAR_LEAD)
        or (chosen.places != usual and (rivals or not header))
    ):
        a, b = (place + 1 for place in ((apart or rivals)[0].places if rivals else usual))
        doubts.append(Doubt(f"the ends may be columns {a} and {b}", f"pass --columns {a},{b}"))
    edges = [(row[chosen.places[0]], row[chosen.places[1]]) for row in rows]
    if len({edge for edge in edges if edge[0] != edge[1]}) < len(edges) / 2 > 2:
        doubts.append(Doubt("most rows repeat an edge or are self-loops", PICK))
    elif not named and not doubts and (rivals or not header):
        if width > start + 4 and chosen.overlap < SOME_OVERLAP:
            doubts.append(Doubt("most columns were ignored, and these two share few names", PICK))
        elif len(header) > start + 2 and not chosen.overlap:
            doubts.append(Doubt("no heading names the ends, and these two share no name", PICK))
    return Ends(chosen.places, doubts)


def with_doubts(graph: Graph, how: str, option: str, doubts: list[Doubt]) -> Graph:
    """The graph as it is if nothing is in doubt; else with a warning. `option` confirms `how`."""
    if not doubts:
        return graph
    others = "; ".join(f"{doubt.other} (if so, {doubt.remedy})" for doubt in doubts)
    guess = f"the layout is a guess: read as {how}, the first edges are {graph.first_edges}"
    return replace(
        graph, warnings=(*graph.warnings, f"{guess}. But {others}. {option} confirms it")
    )
