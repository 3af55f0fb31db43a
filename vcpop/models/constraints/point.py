"""What the solver needs to know of a model whose constraints send warnings."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar, Self

from vcpop.engine.point import Point
from vcpop.errors import InputError
from vcpop.system.cached import cached_property

if TYPE_CHECKING:
    from vcpop.engine.sizes import Needs
    from vcpop.graphs.degrees import DegreeLaw
    from vcpop.models.constraints.rule import Rule

DENSE = 20  # from this mean degree on, an update is slow and its noise small
LARGEST_VARIANCE = 2.0  # a noisier run is at a phase boundary, and gives up
ENSEMBLES_ONLY = "is solved for ensembles only, not on one graph"


@dataclass(frozen=True, eq=False)
class ConstraintPoint(Point):
    """Binary variables under constraints, on a random factor graph at T = 0."""

    fixed: ClassVar[dict[str, Any]] = {"eps": 0.0, "temperature": 0.0, "solver": "population"}
    refusals: ClassVar[dict[str, str]] = {
        "eps": "has no cutoff, as the paper's gives a negative entropy here; leave eps out",
        "solver": "has no grid, and is always solved by its population",
        **dict.fromkeys(("marginals", "histograms"), "has no such table; vertex cover does"),
        "temperature": "is solved at zero temperature only",
        "y_search": "always finds y with its population; leave y-search out",
        **dict.fromkeys(
            ("graph", "n", "radius", "complement", "weighted", "weights"), ENSEMBLES_ONLY
        ),
    }
    frozen_at_start: ClassVar[float]  # the share of fields with m != 0 in the first surveys
    energy_per_violation: ClassVar[float] = 1.0

    def __post_init__(self) -> None:
        if self.samples:
            raise InputError(
                f"the {self.model} model keeps one sample per class, which has no bias"
            )

    @property
    @abstractmethod
    def arity(self) -> int:
        """The number of variables in a constraint."""

    @abstractmethod
    def rule(self) -> "Rule":
        """What a constraint does with the fields of its variables."""

    @abstractmethod
    def make_law(self) -> "DegreeLaw":
        """The law of the number of constraints on a variable."""

    @abstractmethod
    def needs(self, has_warnings: bool) -> "Needs":
        """The biases and the noise of the population."""

    @property
    @abstractmethod
    def rs_holds(self) -> bool:
        """Whether RS without warnings is exact."""

    @property
    def rs_has_warnings(self) -> bool:
        """Whether the RS solution has warnings; without them no constraint is violated."""
        return False

    @property
    def is_unsatisfiable(self) -> bool:
        """Whether it is known that no configuration has zero energy."""
        return False

    @property
    def exact_entropy(self) -> float | None:
        """In closed form, where no warning can survive and there is such a form."""
        return None

    @property
    def typical_y(self) -> float | None:
        """Near y*, if that is always finite."""
        return None

    def energy(self, violated: Any) -> Any:
        """The energy per variable in the model's units, from the violated constraints."""
        return violated

    def needs_for(
        self, usual_tol: float, bias: float, variance: float, relaxation: float
    ) -> "Needs":
        """The needs, from a model's fits to its bias, variance and relaxation time."""
        from vcpop.engine.sizes import Lengths, Needs

        tol = self.tol or usual_tol
        return Needs(
            tol=tol,
            population_bias=bias,
            samples_bias=0.0,
            least_population=16384 if self.law.mean < DENSE else 4096,
            variance=variance,
            lengths=Lengths.usual(relaxation),
            most_updates=LARGEST_VARIANCE / tol**2,
        )

    @cached_property
    def law(self) -> "DegreeLaw":
        """That of `make_law`, made once."""
        return self.make_law()

    def as_rs(self) -> Self:
        """The RS point that answers for this one where no warnings survive."""
        return replace(self, method="rs", y=None)
