"""What the kernel asks of a constraint."""

from typing import Protocol

import numpy as np

# A kernel is compiled again when a file that it imports changes, so each rule is imported here.
from vcpop.models.constraints import bond, clause  # noqa: F401
from vcpop.models.constraints.surveys import Bug
from vcpop.simd.lanes import Lanes
from vcpop.simd.streams import Bits


class Rule(Protocol):
    """A named tuple under `with_kernel_methods`. `sources` are places in `fields`."""

    @property
    def arity(self) -> int:
        """The number of its variables."""

    def send(
        self, fields: np.ndarray, sources: np.ndarray, warnings: np.ndarray, at: int, stream: Bits
    ) -> Bits:
        """Write 16 surveys of warnings at `at`, from the fields of all its other variables."""

    def bethe_terms(
        self, fields: np.ndarray, sources: np.ndarray, q: float, chosen: np.ndarray
    ) -> tuple[Lanes, Lanes]:
        """Its mean information, and its chance to be violated. `chosen` is room to work in."""

    def clash_chances(self, fields: np.ndarray, sources: np.ndarray) -> tuple[Lanes, Lanes]:
        """The chances that the fields of its variables push against it, and that they do not."""

    def bethe_counts(self) -> tuple[int, int]:
        """How many terms of a link it takes from the Bethe sum, and how many of its own it adds."""

    def add_controls(self, fields: np.ndarray, sums: np.ndarray) -> None:
        """Add control variates to a sweep's measurements, if it has any."""

    def pass_bug(self, bug: Bug, against: float, chain: np.ndarray) -> None:
        """Write the warning that carries a field's bug on, and the weight of the step.

        `against` is the chance that its further variables all push against it.
        """
