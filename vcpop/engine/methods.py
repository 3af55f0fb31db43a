"""A method, such as 1RSB: the command that it makes, and the parameters that it takes."""

from dataclasses import dataclass, field, replace
from typing import Self

from vcpop.engine.conditions import AtMost


@dataclass(frozen=True)
class Method:
    """Flags, campaign keys and the help follow from it."""

    name: str
    summary: str
    takes: tuple[str, ...]
    # Parameters that a user may well try, with the reason for their refusal. The help omits them.
    refuses: dict[str, str] = field(default_factory=dict)
    help: dict[str, str] = field(default_factory=dict)  # its own words for a parameter
    title: str = ""  # in a legend; by default its name
    is_diagram: bool = False  # whether its rows are drawn as a phase diagram, and not as curves
    conditions: tuple[AtMost, ...] = ()  # that its rows satisfy, beside those of the model

    def taking(self, *names: str) -> Self:
        """The method with a model's own parameters too."""
        return replace(self, takes=(*self.takes, *names))

    def knows(self, name: str) -> bool:
        """Whether it takes a parameter, or can say why not."""
        return name in self.takes or name in self.refuses


RS = Method(
    "rs",
    "Energy and entropy of any model, assuming replica symmetry.",
    ("model", "tol", "max_time", "population", "warmup", "sweeps", "seed"),
    title="RS",
)
ONE_RSB = Method(
    "1rsb",
    "The same with one step of replica-symmetry breaking.",
    (*RS.takes, "y", "samples"),
    title="1RSB",
)
