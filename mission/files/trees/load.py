"""Reading a fault tree in any of its formats."""

import os
import re
from pathlib import Path

from mission.errors import MissionError
from mission.files.text import read_text
from mission.safety.trees.tree import FaultTree

_GALILEO = re.compile(r"(?:^|\*/)[ \t]*toplevel[ \t]+[^\s:]", re.MULTILINE | re.IGNORECASE)


def load_tree(path: str | os.PathLike[str], top: str | None = None) -> FaultTree:
    """Read a fault tree from a YAML, JSON, Open-PSA or Galileo file. Its contents tell which.

    Args:
        path: The file.
        top: The gate to ask about, in place of the file's own top.
    """
    if not isinstance(path, str | os.PathLike):
        raise MissionError(f"expected the path of a fault tree, not {path!r}.")
    path = Path(path)
    text = read_text(path)
    if text.lstrip().startswith("<"):
        from mission.files.trees.open_psa import read_open_psa

        return read_open_psa(text, path, top)
    if path.suffix.casefold() == ".dft" or _GALILEO.search(text):
        from mission.files.trees.galileo import read_galileo

        return read_galileo(text, path, top)
    from mission.files.trees.yaml_file import read_yaml

    return read_yaml(path, top)
