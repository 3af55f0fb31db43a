"""The row of a cavity estimate on one graph, with the warnings that its shape calls for."""

from vcpop.engine.draft import RowDraft
from vcpop.engine.run import Run
from vcpop.engine.verdict import is_stable
from vcpop.graphs.graph import Graph
from vcpop.models.vertex_cover.ensembles.finite_temperature import add_thermal_gain
from vcpop.models.vertex_cover.ensembles.stability import add_rs_gain, add_survey_gains
from vcpop.models.vertex_cover.ensembles.zero_complexity import at_fixed_y, has_surveys, rs_holds
from vcpop.models.vertex_cover.instances import about_graph, graph_of
from vcpop.models.vertex_cover.one_graph.chains import Layout
from vcpop.models.vertex_cover.one_graph.one_rsb import one_rsb
from vcpop.models.vertex_cover.one_graph.rs import rs
from vcpop.models.vertex_cover.point import CoverPoint

MANY_SHORT_LOOPS = 0.05  # of the edges
SMALL_GRAPH_LOOPS = 0.3  # a drawn graph's are scattered, and matter only where they abound


def _load_kernels() -> None:
    Layout(Graph.from_ends(range(2), [(0, 1)])).share_on_short_loops()


def estimate_on_graph(point: CoverPoint, run: Run) -> RowDraft:
    """The row of `rs` or `1rsb` on a given or drawn graph."""
    run.off_the_clock(_load_kernels)
    graph = graph_of(point, run)
    layout = Layout(graph)
    draft = rs(point, layout, run) if point.method == "rs" else one_rsb(point, layout, run)
    about = about_graph(graph)
    draft.columns.update(about.columns)
    draft.warnings += about.warnings
    share = layout.share_on_short_loops()
    if share > (MANY_SHORT_LOOPS if point.graph else SMALL_GRAPH_LOOPS):
        advice = (
            "try `vcpop exact` or `vcpop search`" if point.graph else "n is small for this degree"
        )
        draft.warnings.append(
            f"{share:.0%} of the edges lie on short loops, so this estimate may be far off; "
            + advice
        )
    is_exact = layout.core.size == 0 and not draft.columns.get("cutoff_rate")
    if not point.graph:
        _add_gains_of_law(draft, point, run, is_exact)
    draft.facts.is_proven, draft.facts.is_approximate = is_exact, not is_exact
    return draft


def _add_gains_of_law(draft: RowDraft, point: CoverPoint, run: Run, is_exact: bool) -> None:
    """A drawn graph gets the gains of its ensemble."""
    law = point.law
    if is_exact and not rs_holds(law):  # a forest, of which the ensemble's instability says nothing
        return
    if point.temperature:
        add_thermal_gain(draft, point, run)
    elif has_surveys(point) and "samples" in draft.columns:
        add_survey_gains(draft, law, at_fixed_y(law, draft.columns["y"], run.should_stop))
        draft.columns["rs_holds"] = False
    else:
        add_rs_gain(draft, law)
    if point.method == "rs" and not draft.columns.get("rs_holds", is_stable(draft.columns)):
        advice = "" if point.temperature else "; use 1rsb"
        draft.warnings.append(f"RS does not hold for graphs like this one{advice}")
