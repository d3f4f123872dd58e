"""How a notebook shows the results of this floor, which cannot import what words them."""

import sys


class Shown:
    def _repr_html_(self) -> str:
        return sys.modules["mission"].to_html(self, page=False)
