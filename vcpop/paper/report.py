"""The points of the paper's campaigns, and the files that are made of their rows."""

from pathlib import Path

from matplotlib.figure import Figure

from vcpop.campaign.config import load_campaign
from vcpop.engine.point import Point
from vcpop.figures import extrapolation
from vcpop.figures.figure import save
from vcpop.figures.plot import draw
from vcpop.paper.claims import judge
from vcpop.paper.divergence import field_growth
from vcpop.paper.finite_size import DEGREES, judge_sizes
from vcpop.paper.first_figure import first_figure
from vcpop.paper.other_models import judge_other_models
from vcpop.paper.stability import measure_stability
from vcpop.paper.two_steps import judge_two_steps, two_step_figure
from vcpop.paper.verdicts import Claim
from vcpop.result import Result
from vcpop.system.files import atomic_write

CAMPAIGNS = (
    "entropy",
    "cutoff",
    "claims",
    "stability",
    "models",
    "published",
    "simulation",
    "two-steps",
)
FIGURES = ("figure1", "figure2", "sizes", "stability", "spin-glass", "ksat", "two-steps")
CLAIMS_FILE, ENDINGS = "claims.md", ("png", "pdf")

Rows = dict[str, list[Result]]  # of each campaign


def _configs() -> Path:
    """A wheel has them inside the package; a checkout, beside it."""
    package = Path(__file__).parents[1]
    return package / "configs" if (package / "configs").is_dir() else package.parent / "configs"


def paper_points(quick: bool) -> dict[str, list[Point]]:
    """The points of each campaign, by its name."""
    folder = _configs() / "quick" if quick else _configs()
    return {name: load_campaign(folder / f"{name}.toml").points for name in CAMPAIGNS}


def report_files(out: Path) -> list[Path]:
    """Those that `write_report` writes."""
    return [out / CLAIMS_FILE, *(out / f"{name}.{end}" for name in FIGURES for end in ENDINGS)]


def _figures(rows: Rows) -> dict[str, Figure]:
    figures = {
        "figure1": first_figure(rows["entropy"]),
        "figure2": draw(rows["cutoff"], "eps", ("entropy",)),
        "sizes": draw(
            [row for row in rows["simulation"] if row.c in DEGREES],
            extrapolation.AXIS,
            ("entropy",),
        ),
        "stability": draw(rows["stability"], "c", ("bug_gain", "survey_gain")),
        "spin-glass": draw([row for row in rows["models"] if row.model == "spin-glass"], "c"),
        "ksat": draw([row for row in rows["models"] if row.model == "ksat"], "alpha"),
        "two-steps": two_step_figure(rows["two-steps"]),
    }
    for axes in figures["stability"].axes:
        axes.axhline(1, color="0.6", lw=0.6, zorder=0)
    return figures


def write_report(rows: Rows, out: Path) -> str:
    """Draw the figures and save the claims; returns the claims as text for the screen."""
    figures = _figures(rows)
    for name in FIGURES:
        for ending in ENDINGS:
            save(figures[name], out / f"{name}.{ending}")
    every_row = [row for group in rows.values() for row in group]
    own = [*rows["entropy"], *rows["cutoff"], *rows["claims"]]
    claims = judge(own, {c: field_growth(c) for c in (2.0, 10.0)}, measure_stability())
    claims += [judge_two_steps(rows["two-steps"]), *judge_sizes(rows["simulation"])]
    claims += judge_other_models(rows["models"], rows["published"])
    table = [Claim("Claim", "Found", "Verdict"), Claim("---", "---", "---"), *claims]
    unconverged = sum(not row.converged for row in every_row)
    caution = f"\n{unconverged} of the rows did not converge.\n" if unconverged else ""
    with atomic_write(out / CLAIMS_FILE) as file:
        file.write(("".join(f"| {' | '.join(line)} |\n" for line in table) + caution).encode())
    listed = "\n".join(f"{claim}\n    {found}\n    {verdict}" for claim, found, verdict in claims)
    return f"{listed}\n{caution}\nThe figures and claims.md are in {out}"
