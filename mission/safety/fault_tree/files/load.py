"""This module recognises the format of a fault tree file, and calls its reader."""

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
        source: The path of the file, or a list of Open-PSA files that make one model.
        top: The name of the gate to analyse, in place of the file's own top.

    Returns:
        The checked tree, with times in seconds and rates in 1/s.

    Raises:
        MissionError: A file cannot be read, is invalid, or uses a feature that is not supported.
    """
    sources: Sequence[Any] = source if isinstance(source, list | tuple) else [source]
    if not sources or not all(isinstance(path, str | os.PathLike) for path in sources):
        raise MissionError(f"expected the path of a fault tree, not {source!r}.")
    texts = {path: read_text(path) for path in map(Path, sources)}
    path = next((path for path, text in texts.items() if not text.lstrip().startswith("<")), None)
    if path is None:  # All the files are XML.
        from mission.safety.fault_tree.files.open_psa import read_open_psa

        return read_open_psa(texts, top)
    if len(texts) > 1:
        problem = "is not Open-PSA, and only that can be in several files. Give one file."
        raise MissionError(problem, SourceLocation(str(path)))
    if path.suffix.casefold() == ".dft" or _GALILEO.search(texts[path]):
        from mission.safety.fault_tree.files.galileo import read_galileo

        return read_galileo(texts[path], path, top)
    from mission.safety.fault_tree.files.yaml import YamlTreeReader

    return YamlTreeReader(path).read_tree(top)
