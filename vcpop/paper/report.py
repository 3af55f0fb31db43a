"""The points of the paper's campaigns, and the files that are made of their rows."""

from pathlib import Path

from vcpop.campaign.config import load_campaign
from vcpop.files import atomic_write
from vcpop.paper.claims import Claim, judge
from vcpop.paper.divergence import field_growth
from vcpop.point import Point
from vcpop.result import Result
from vcpop.results.plot import plot

CAMPAIGNS = ("entropy", "cutoff", "claims")
ENTROPY_RANGE = (-0.02, 0.12)  # the RS curve leaves the figure on its way to -0.24


def _configs() -> Path:
    """A wheel has them inside the package; a checkout, beside it."""
    package = Path(__file__).parents[1]
    return package / "configs" if (package / "configs").is_dir() else package.parent / "configs"


def paper_points(quick: bool) -> dict[str, list[Point]]:
    folder = _configs() / "quick" if quick else _configs()
    return {name: load_campaign(folder / f"{name}.toml").points for name in CAMPAIGNS}


def write_report(rows: dict[str, list[Result]], out: Path) -> str:
    """Draw both figures and save the claims; returns the claims as text for the screen."""
    for ending in ("png", "pdf"):
        plot(rows["entropy"], out / f"figure1.{ending}", "c", ("entropy",), ENTROPY_RANGE)
        plot(rows["cutoff"], out / f"figure2.{ending}", "eps", ("entropy",))
    every_row = [row for group in rows.values() for row in group]
    claims = judge(every_row, {c: field_growth(c) for c in (2.0, 10.0)})
    table = [Claim("Claim", "Found", "Verdict"), Claim("---", "---", "---"), *claims]
    unconverged = sum(not row.converged for row in every_row)
    caution = f"\n{unconverged} of the rows did not converge.\n" if unconverged else ""
    with atomic_write(out / "claims.md") as file:
        file.write(("".join(f"| {' | '.join(line)} |\n" for line in table) + caution).encode())
    listed = "\n".join(f"{claim}\n    {found}\n    {verdict}" for claim, found, verdict in claims)
    return f"{listed}\n{caution}\nThe figures and claims.md are in {out}"
