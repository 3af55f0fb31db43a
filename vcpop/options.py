"""The options that describe points. The commands and campaign files share this table."""

from dataclasses import dataclass

from vcpop import limits

METHODS = ("rs", "1rsb", "exact")
_CAVITY = ("rs", "1rsb")


@dataclass(frozen=True)
class Option:
    name: str
    kind: type  # float, int, str or bool
    metavar: str
    help: str
    methods: tuple[str, ...] = METHODS
    is_axis: bool = False  # it takes a list or a range, and spans the grid

    @property
    def flag(self) -> str:
        return self.name.replace("_", "-")


# fmt: off
OPTIONS = {option.name: option for option in (
    Option("c", float, "VALUES", f"Mean degree, 0 to {limits.MAX_C:g}.", is_axis=True),
    Option("eps", float, "VALUES", f"The cutoff; 0 for none. Default {limits.DEFAULT_EPS:g}; "
           "on a graph, only where its messages diverge.", _CAVITY, is_axis=True),
    Option("y", float, "VALUES", "A fixed reweighting, for metastable levels. "
           "By default, where the complexity is zero.", ("1rsb",), is_axis=True),
    Option("y_search", str, "|".join(limits.Y_SEARCHES),
           "How to find that y at zero temperature. Default grid.", ("1rsb",)),
    Option("temperature", float, "VALUES", "Default 0.", _CAVITY, is_axis=True),
    Option("ensemble", str, "|".join(limits.ENSEMBLES),
           "Default poisson. For regular, c is the degree."),
    Option("degrees", str, "FILE", "A table of degree and weight, in place of --c."),
    Option("graph", str, "FILE", "One graph, in place of --c; - reads standard input."),
    Option("format", str, "NAME", f"{', '.join(limits.FORMATS)}. Default: by content."),
    Option("complement", bool, "", "Take the complement of --graph."),
    Option("n", int, "VALUES", "Draw a random graph of this many vertices.", is_axis=True),
    Option("graphs", int, "N", "Average over this many drawn graphs. Default 1.", ("exact",)),
    Option("tol", float, "ERROR", "The standard error wanted on the entropy. "
           f"Default {limits.DEFAULT_TOL:g}, wider for RS far above c = e and on graphs.", _CAVITY),
    Option("max_time", float, "SECONDS", "Stop a point after this long. For exact it is per graph, "
           f"and {limits.DEFAULT_EXACT_SECONDS:g} by default."),
    Option("seed", int, "VALUES", "Default 0.", is_axis=True),
    Option("population", int, "N", "Members in each replica. By default, from --tol.", _CAVITY),
    Option("samples", int, "M", "Samples per survey. By default, from --tol.", ("1rsb",)),
    Option("warmup", int, "N", "Sweeps to discard. By default, detected.", _CAVITY),
    Option("sweeps", int, "N", "Sweeps to measure. By default, until --tol is met.", _CAVITY),
)}
# fmt: on
