"""This module lets a notebook display a result."""

import sys


class Displayed:
    """A notebook shows a result of this class as `mission.to_html` renders it."""

    __slots__ = ()

    def _repr_html_(self) -> str:
        """Return short HTML for Jupyter. `to_html` lies in a higher layer, so it is looked up."""
        return sys.modules["mission"].to_html(self, page=False)
