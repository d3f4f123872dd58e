"""Reading a fault tree in any of its formats."""

import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from mission.errors import MissionError, SourceLocation
from mission.formats.text import read_text
from mission.safety.fault_tree.tree import FaultTree

Source = str | os.PathLike[str]

_GALILEO = re.compile(r"(?:^|\*/)[ \t]*toplevel[ \t]+[^\s:]", re.MULTILINE | re.IGNORECASE)


def load_tree(source: Source | Sequence[Source], *, top: str | None = None) -> FaultTree:
    """Read a fault tree from a YAML, JSON, Open-PSA or Galileo file. Its contents tell which.

    Args:
        source: The file, or a list of Open-PSA files that make one model.
        top: The gate to ask about, in place of the file's own top.
    """
    sources: Sequence[Any] = source if isinstance(source, list | tuple) else [source]
    if not sources or not all(isinstance(each, str | os.PathLike) for each in sources):
        raise MissionError(f"expected the path of a fault tree, not {source!r}.")
    texts = {Path(each): read_text(Path(each)) for each in sources}
    others = [each for each, text in texts.items() if not text.lstrip().startswith("<")]
    if not others:
        from mission.safety.fault_tree.files.open_psa import read_open_psa

        return read_open_psa(texts, top)
    path, text = others[0], texts[others[0]]
    if len(texts) > 1:
        problem = "is not Open-PSA, and only that can be in several files. Give one file."
        raise MissionError(problem, SourceLocation(str(path)))
    if path.suffix.casefold() == ".dft" or _GALILEO.search(text):
        from mission.safety.fault_tree.files.galileo import read_galileo

        return read_galileo(text, path, top)
    from mission.safety.fault_tree.files.yaml import read_yaml

    return read_yaml(path, top)
