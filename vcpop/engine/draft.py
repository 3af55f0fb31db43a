"""What a solver hands back: columns of the row, and what is to be said about them."""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from vcpop.engine.statistics import Estimate, Series
from vcpop.engine.stopping import Measurements
from vcpop.engine.verdict import Facts, estimate_of
from vcpop.errors import OutOfTime, Unsettled

MARGINALS_MISS = "the entropy is in doubt, so do not quote it: its marginals give another energy"


@dataclass(frozen=True)
class BorrowedY:
    """A y to use where the root of the complexity cannot be placed."""

    y: float
    error: float
    source: str = "typical"  # for the column `y_search`
    meaning: str = "a typical value"


@dataclass
class RowDraft:
    """A row in the making. `engine.solve` adds the point's own columns and the labels."""

    columns: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    unconverged: list[str] = field(default_factory=list)  # the reasons, if it is so
    quantity: str = "entropy"  # the column whose error `tol` bounds
    facts: Facts = field(default_factory=Facts)
    unquotable: set[str] = field(default_factory=set)  # columns that a note warns against
    # The part of a column's error that allows for a bias, and that more sweeps would not lower.
    allowances: dict[str, float] = field(default_factory=dict)
    series: Series = field(default_factory=dict)  # of the run that gave the columns
    solution: Any = None  # what a solver hands over to `Model.add_outputs`

    def put(self, name: str, mean: float, error: float = 0.0) -> None:
        """Set a column and its error."""
        if math.isnan(mean):
            raise Unsettled(f"the {name.replace('_', ' ')}")
        self.columns[name] = float(mean) + 0.0  # never -0.0
        self.columns[f"{name}_err"] = float(error) if math.isfinite(error) else None

    def get(self, name: str) -> Estimate:
        """A column with its error."""
        return estimate_of(self.columns, name)

    def pop(self, name: str) -> Estimate:
        """Take out a measurement that is no column of a row."""
        value = self.get(name)
        del self.columns[name], self.columns[f"{name}_err"]
        return value

    def has(self, name: str) -> bool:
        """Whether the run has shown that column."""
        return self.columns.get(name) is not None

    @property
    def error(self) -> float:
        """That of the quantity; infinite if the run has not shown it."""
        return self.get(self.quantity).error if self.has(self.quantity) else math.inf

    def absorb(self, other: "RowDraft") -> None:
        """Take over the columns, the notes and the facts of a later stage."""
        self.columns |= other.columns
        self.warnings += other.warnings
        self.unconverged += other.unconverged
        self.unquotable |= other.unquotable
        self.allowances |= other.allowances
        self.solution = other.solution or self.solution
        self.facts.absorb(other.facts)

    @contextlib.contextmanager
    def as_far_as_it_gets(self) -> Iterator[None]:
        """Around stages that add to the draft. If one has no result, those before it stand."""
        try:
            yield
        except OutOfTime:
            self.facts.is_finished = False
        except Unsettled as failure:
            self.facts.is_finished = False
            self.unconverged.append(str(failure))

    def copy_from(self, other: "RowDraft", name: str, as_name: str) -> None:
        """Set the column `as_name`, and its error, to the column `name` of a draft."""
        value = other.get(name)
        self.put(as_name, value.mean, value.error)

    def widen(self, name: str, error: float) -> None:
        """Add an independent source of error."""
        own = self.get(name)
        self.put(name, own.mean, math.hypot(own.error, error))

    def allow(self, name: str, error: float) -> None:
        """Widen an error by an allowance. It is not held against `tol`."""
        self.widen(name, error)
        self.allowances[name] = math.hypot(self.allowances.get(name, 0.0), error)

    def sampling_error(self, name: str) -> float:
        """A column's error without its allowances."""
        return math.sqrt(max(self.get(name).error ** 2 - self.allowances.get(name, 0.0) ** 2, 0))

    def record_effort(self, taken: Measurements) -> None:
        """Note how long a run was, and why that may not have been enough."""
        self.columns.update(replicas=len(taken.sums), warmup=taken.warmup, sweeps=taken.sweeps)
        self.unconverged += taken.unconverged

    def _borrow_y(self, borrowed: BorrowedY) -> None:
        self.put("y", borrowed.y, borrowed.error)
        self.columns["y_search"] = borrowed.source
        self.facts.root_is_lost = True
        self.unquotable |= {"y", "parisi_m"}

    def root_is_lost(self, borrowed: BorrowedY, errors_allow: bool) -> None:
        """Record that y is not the root of the complexity.

        The row stays converged only if its other errors allow for the error of that y.
        """
        self._borrow_y(borrowed)
        message = f"the complexity is too small to find its zero, so y is {borrowed.meaning}"
        if errors_allow:
            self.warnings.append(
                f"{message}. Do not quote y; the errors of the other numbers allow for it"
            )
        else:
            self.unconverged.append(f"{message}, and the errors do not allow for that")

    def y_was_sampled(self, is_lost: bool, was_cut_short: bool) -> None:
        """Record that a search for the root has set y, or has left it near its first guess."""
        self.columns["y_search"] = "population"
        if not is_lost:
            return
        y, error, _ = self.get("y")
        plausible = BorrowedY(y, error, meaning="only a plausible value")
        if was_cut_short:  # the whole run might have placed it
            self._borrow_y(plausible)
            self.unconverged.append("y has not been found yet, so do not quote it")
        else:
            self.root_is_lost(plausible, errors_allow=True)

    def as_trivial_surveys(self, y: float | None, reason: str) -> "RowDraft":
        """Make an RS answer that of 1RSB, at `y` if one was given."""
        self.put("complexity", 0.0)
        self.facts.surveys_are_trivial = True
        if y:
            self.put("y", y)
            self.columns["y_search"] = "given"
        self.warnings.append(f"{reason}, so 1RSB gives the RS answer")
        return self

    def check_marginals(self) -> None:
        """Doubt the entropy unless the entropy fields give the energy again."""
        found, known = self.get("energy_marginal"), self.get("energy")
        error = math.hypot(found.error, known.error)
        # A tenth of tol allows for the bias of a finite population.
        if abs(found.mean - known.mean) > 4 * error + self.columns["tol"] / 10:
            self.unconverged.append(MARGINALS_MISS)
            self.unquotable.add("entropy")
