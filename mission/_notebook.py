"""This module lets a notebook display a result."""

import sys


class Displayed:
    """A notebook shows a result of this class as `mission.to_html` renders it."""

    __slots__ = ()

    def _repr_html_(self) -> str:
        # Results lie in layers below the reports, so the renderer is looked up, not imported.
        return sys.modules["mission"].to_html(self, page=False)
