"""What results need from the top of the package, which stands above every floor.

It is looked up when needed and never imported, so no floor depends on a higher one to load.
"""

import sys


def version() -> str:
    return sys.modules["mission"].__version__


class Displayed:
    """A result that a notebook shows as `mission.to_html` words it."""

    __slots__ = ()

    def _repr_html_(self) -> str:
        return sys.modules["mission"].to_html(self, page=False)
