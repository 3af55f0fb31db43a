"""What a solver hands back: columns of the row, and what is to be said about them."""

import math
from dataclasses import dataclass, field
from typing import Any

from vcpop.engine.statistics import Estimate
from vcpop.engine.stopping import Measurements

STAND_INS = {"typical": "a typical value", "grid": "the grid's, for T = 0 and no cutoff"}
MARGINALS_MISS = (
    "the entropy is in doubt, as the fields fail their check: energy_marginal is not energy"
)


def marginals_miss(gap: float, error: float, tol: float) -> bool:
    """A tenth of tol allows for the bias of a finite population."""
    return abs(gap) > 4 * error + tol / 10


@dataclass
class RowDraft:
    columns: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    unconverged: list[str] = field(default_factory=list)  # the reasons, if it is so
    quantity: str = "entropy"  # the column whose error `tol` bounds
    warmed_up: bool = True

    def put(self, name: str, mean: float, error: float = 0.0) -> None:
        self.columns[name] = float(mean) + 0.0
        self.columns[f"{name}_err"] = float(error) if math.isfinite(error) else None

    def get(self, name: str) -> Estimate:
        error = self.columns[f"{name}_err"]
        return Estimate(self.columns[name], math.inf if error is None else error)

    def widen(self, name: str, error: float) -> None:
        """Add an independent source of error."""
        mean, own, _ = self.get(name)
        self.put(name, mean, math.hypot(own, error))

    def record_effort(self, taken: Measurements) -> None:
        self.columns.update(replicas=len(taken.sums), warmup=taken.warmup, sweeps=taken.sweeps)
        self.unconverged += taken.unconverged
        self.warmed_up = taken.warmed_up

    def root_is_lost(self, y: float, y_err: float, source: str, errors_allow: bool) -> None:
        """Record a y that stands in for a root of the complexity that could not be placed.

        The row stays converged only if its other errors allow for y being off by `y_err`.
        """
        self.put("y", y, y_err)
        self.columns["y_search"] = source
        message = f"the root of the complexity is lost; y is {STAND_INS[source]}"
        if errors_allow:
            self.warnings.append(f"{message}, and the error bars allow for that")
        else:
            self.unconverged.append(message)

    def as_trivial_surveys(self, y: float | None, reason: str) -> "RowDraft":
        """Make an RS answer that of 1RSB, at `y` if one was given."""
        self.put("complexity", 0.0)
        self.columns["physical"] = True
        if y:
            self.put("y", y)
            self.columns["y_search"] = "given"
        self.warnings.append(f"{reason}, so 1RSB gives the RS answer")
        return self

    def judge_complexity(self, slope: Estimate | None = None) -> None:
        """Say whether the level is physical. At a given y that takes the complexity's slope."""
        if not self.warmed_up:
            return
        complexity, error, _ = self.get("complexity")
        if complexity < -2 * error:
            self.columns["physical"] = False
            self.warnings.append("unphysical: the complexity is negative at this y")
        elif slope is None or slope.mean < -2 * slope.error:
            self.columns["physical"] = True
        elif slope.mean > 2 * slope.error:
            self.columns["physical"] = False
            self.warnings.append("unphysical: the complexity still rises with y")
        else:
            self.warnings.append("may be unphysical: the complexity's slope in y is not resolved")

    def judge_stability(self, *gains: str, proven: bool = False) -> None:
        """Set `stable` from the columns `gains`; `proven` if the method is then exact."""
        stable = all(self.get(name).mean + self.get(name).error < 1 for name in gains)
        status = "approximation" if not stable else "exact" if proven else "stable"
        self.columns.update(stable=stable, status=status)

    def check_marginals(self) -> None:
        """Without a cutoff the fields must give the energy again, or the entropy is in doubt."""
        found, known = self.get("energy_marginal"), self.get("energy")
        error = math.hypot(found.error, known.error)
        if marginals_miss(found.mean - known.mean, error, self.columns["tol"]):
            self.unconverged.append(MARGINALS_MISS)
