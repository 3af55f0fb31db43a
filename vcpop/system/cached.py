"""A cached property that takes no lock."""

import functools
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    cached_property = functools.cached_property  # noqa: TID251
else:

    class cached_property(functools.cached_property):  # noqa: TID251
        """It behaves as Python 3.12's does.

        That of 3.11 has one lock for all instances. Threads with separate points then wait for each
        other, and the child of a fork may find the lock taken for good.
        """

        def __get__(self, instance: Any, owner: type | None = None) -> Any:
            if instance is None:
                return self
            value = vars(instance)[self.attrname] = self.func(instance)
            return value
