"""The row of a cavity estimate on one graph, with the warnings that its shape calls for."""

import numpy as np

from vcpop.engine.draft import RowDraft
from vcpop.engine.run import Run
from vcpop.errors import InputError
from vcpop.graphs.graph import Graph
from vcpop.models.vertex_cover.energetic.fft import solve_eta_laws
from vcpop.models.vertex_cover.energetic.gains import add_survey_gains
from vcpop.models.vertex_cover.energetic.levels import rs_holds
from vcpop.models.vertex_cover.ensemble_solvers.choice import has_surveys
from vcpop.models.vertex_cover.ensemble_solvers.finite_temperature import add_thermal_gain
from vcpop.models.vertex_cover.ensemble_solvers.ground_state import RS_FAILS, add_rs_gain
from vcpop.models.vertex_cover.graph_solvers.instances import about_graph, graph_of, marginal_table
from vcpop.models.vertex_cover.grids.phases import Thermal
from vcpop.models.vertex_cover.one_graph.chains import Layout
from vcpop.models.vertex_cover.one_graph.one_rsb import add_one_rsb
from vcpop.models.vertex_cover.one_graph.rs import rs
from vcpop.models.vertex_cover.point import GraphPoint

LARGEST_SURE_Y = 16  # exp(-y) is then the last bit of a float32 near 1
MANY_SHORT_LOOPS = 0.05  # of the edges
SMALL_GRAPH_LOOPS = 0.3  # a drawn graph's are scattered, and matter only where they abound


def _load_kernels() -> None:
    Layout(Graph.from_ends(range(2), [(0, 1)])).share_on_short_loops()


def estimate_on_graph(point: GraphPoint, run: Run) -> RowDraft:
    """The row of `rs` or `1rsb` on a given or drawn graph."""
    run.clock.exempt(_load_kernels)
    graph = graph_of(point, run)
    layout, draft = Layout(graph), about_graph(point, graph)
    if layout.core.size:
        draft.facts.flaws.append("the graph has loops")
    with draft.as_far_as_it_gets():
        if point.method == "rs":
            draft.absorb(rs(point, layout, run))
        else:
            add_one_rsb(draft, point, layout, run)
        if draft.columns.get("cutoff_rate"):
            draft.facts.flaws.append("the cutoff moves it")
        if not point.graph:
            _add_gains_of_law(draft, point, run)
    has_failed = draft.unconverged and not draft.has("energy")
    if (point.y or 0) > LARGEST_SURE_Y and has_failed:
        raise InputError(
            f"on this graph, exp(-y) is lost in rounding; take y up to {LARGEST_SURE_Y}"
        )
    draft.facts.is_proven = True
    if point.marginals:
        unknown = np.full((2, graph.n), np.nan)
        covered, error = draft.columns.get("marginals", unknown)
        is_proven = not (draft.facts.flaws or draft.unconverged or point.temperature)
        draft.columns["marginals"] = marginal_table(graph, covered, error, is_proven)
    share = layout.share_on_short_loops()
    if share > (MANY_SHORT_LOOPS if point.graph else SMALL_GRAPH_LOOPS):
        advice = (
            "try `vcpop exact` or `vcpop search`" if point.graph else "n is small for this degree"
        )
        draft.warnings.append(
            f"{share:.0%} of the edges lie on short loops, so this estimate may be far off; "
            + advice
        )
    return draft


def _add_gains_of_law(draft: RowDraft, point: GraphPoint, run: Run) -> None:
    """A drawn graph gets the gains of its ensemble."""
    law = point.law
    if not draft.facts.flaws and not rs_holds(law, run.poll_or_raise):
        return  # a forest, of which the ensemble's instability says nothing
    if point.temperature:
        thermal, beta = Thermal(law, run.poll_or_raise), 1 / point.temperature
        add_thermal_gain(draft, thermal, beta)
        draft.columns["rs_holds"] = thermal.phase(beta).rs_holds
    elif has_surveys(point) and "samples" in draft.columns:
        add_survey_gains(draft, law, solve_eta_laws(law, draft.columns["y"], run.poll_or_raise))
        draft.columns["rs_holds"] = False
    else:
        add_rs_gain(draft, law, run)
    if point.method == "rs" and draft.columns["rs_holds"] is False:
        advice = "" if point.temperature else "; use 1rsb"
        draft.warnings.append(f"{RS_FAILS} for graphs like this one{advice}")
