"""The row of a cavity estimate on one graph, with the warnings that its shape calls for."""

from vcpop.point import Point
from vcpop.solvers.findings import Findings
from vcpop.solvers.instances import about_graph, graph_of
from vcpop.solvers.run import Run
from vcpop.solvers.single_graph.chains import Layout
from vcpop.solvers.single_graph.one_rsb import one_rsb
from vcpop.solvers.single_graph.rs import rs

MANY_SHORT_LOOPS = 0.05  # of the edges


def estimate_on_graph(point: Point, run: Run) -> Findings:
    graph = graph_of(point)
    layout = run.off_the_clock(lambda: Layout(graph))
    findings = rs(point, layout, run) if point.method == "rs" else one_rsb(point, layout, run)
    about = about_graph(graph)
    findings.columns.update(about.columns)
    findings.warnings += about.warnings
    if (share := run.off_the_clock(layout.share_on_short_loops)) > MANY_SHORT_LOOPS:
        findings.warnings.append(
            f"{share:.0%} of the edges lie on short loops, so this estimate may be far off; "
            "try `vcpop exact`"
        )
    if not point.graph and not point.temperature:
        findings.columns["rs_holds"] = point.law.rs_holds
        if point.method == "rs" and not point.law.rs_holds:
            findings.warnings.append("RS does not hold for graphs like this one; use 1rsb")
    return findings
