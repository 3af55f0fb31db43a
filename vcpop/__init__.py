"""The size and the number of minimum vertex covers, by the cavity method.

The names in `__all__` are the public interface. The submodules are internal.
"""

from vcpop.api import exact, one_rsb, plot, read_results, rs, search, sweep, transitions, two_rsb
from vcpop.errors import InputError, TooHardError, VcpopError
from vcpop.result import Result
from vcpop.version import __version__

__all__ = [
    "InputError",
    "Result",
    "TooHardError",
    "VcpopError",
    "__version__",
    "exact",
    "one_rsb",
    "plot",
    "read_results",
    "rs",
    "search",
    "sweep",
    "transitions",
    "two_rsb",
]
