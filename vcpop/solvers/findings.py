"""What a solver hands back: columns of the row, and what is to be said about them."""

import math
from dataclasses import dataclass, field
from typing import Any

from vcpop.solvers.sampling import Sample
from vcpop.solvers.statistics import Estimate

MARGINAL_ONLY = "without a cutoff the RS fields diverge here: entropy is the marginal value only"


@dataclass
class Findings:
    columns: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)  # each one makes the row unconverged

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

    def record_effort(self, sample: Sample) -> None:
        self.columns.update(replicas=len(sample.sums), warmup=sample.warmup, sweeps=sample.sweeps)
        self.doubts += sample.doubts

    def judge_complexity(self) -> None:
        complexity, error, _ = self.get("complexity")
        self.columns["physical"] = complexity >= -2 * error
        if not self.columns["physical"]:
            self.warnings.append("unphysical: the complexity is negative at this y")
