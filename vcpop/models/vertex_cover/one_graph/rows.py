"""The row of a cavity estimate on one graph, with the warnings that its shape calls for."""

from vcpop.engine.draft import RowDraft
from vcpop.engine.run import Run
from vcpop.models.vertex_cover.ensembles.finite_temperature import judge_thermal_messages
from vcpop.models.vertex_cover.ensembles.stability import judge_messages, judge_surveys
from vcpop.models.vertex_cover.ensembles.zero_complexity import at_fixed_y
from vcpop.models.vertex_cover.instances import about_graph, graph_of
from vcpop.models.vertex_cover.one_graph.chains import Layout
from vcpop.models.vertex_cover.one_graph.one_rsb import one_rsb
from vcpop.models.vertex_cover.one_graph.rs import rs
from vcpop.models.vertex_cover.point import CoverPoint

MANY_SHORT_LOOPS = 0.05  # of the edges
SMALL_GRAPH_LOOPS = 0.3  # a drawn graph's are scattered, and matter only where they abound


def estimate_on_graph(point: CoverPoint, run: Run) -> RowDraft:
    graph = graph_of(point)
    layout = run.off_the_clock(lambda: Layout(graph))
    draft = rs(point, layout, run) if point.method == "rs" else one_rsb(point, layout, run)
    about = about_graph(graph)
    draft.columns.update(about.columns)
    draft.warnings += about.warnings
    share = run.off_the_clock(layout.share_on_short_loops)
    if share > (MANY_SHORT_LOOPS if point.graph else SMALL_GRAPH_LOOPS):
        advice = (
            "try `vcpop exact` or `vcpop search`" if point.graph else "n is small for this degree"
        )
        draft.warnings.append(
            f"{share:.0%} of the edges lie on short loops, so this estimate may be far off; "
            + advice
        )
    if not point.graph:
        _judge_by_law(draft, point, run)
    is_exact = layout.core.size == 0 and not draft.columns.get("cutoff_rate")
    draft.columns["status"] = "exact" if is_exact else "approximation"
    return draft


def _judge_by_law(draft: RowDraft, point: CoverPoint, run: Run) -> None:
    """A drawn graph gets the gains of its ensemble."""
    law = point.law
    if point.temperature:
        judge_thermal_messages(draft, point, run)
    elif point.has_surveys and "samples" in draft.columns:
        judge_surveys(draft, law, at_fixed_y(law, draft.columns["y"], run.poll))
        draft.columns["rs_holds"] = False
    else:
        judge_messages(draft, law)
    if point.method == "rs" and not draft.columns.get("rs_holds", draft.columns["stable"]):
        advice = "" if point.temperature else "; use 1rsb"
        draft.warnings.append(f"RS does not hold for graphs like this one{advice}")
