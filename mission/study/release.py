"""Which release of mission this is."""

import sys


def version() -> str:
    """Looked up, not imported: the top of the package stands above every floor."""
    return sys.modules["mission"].__version__
