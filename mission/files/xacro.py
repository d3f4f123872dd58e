"""Expanding xacro. That runs Python from the file, so it is only done when the user asks."""

import contextlib
import io
from pathlib import Path

from mission.errors import MissionError, Place


def expanded(path: Path, arguments: dict[str, str]) -> str:
    """The URDF. "$(find NAME)" finds the file's own package, those beside it, and those of ROS."""
    import xacro
    from xacrodoc import packages

    folders = path.resolve().parents
    own = next((folder for folder in folders if (folder / "package.xml").is_file()), None)
    beside = [] if own is None else [each.parent for each in own.parent.glob("*/package.xml")]
    packages.reset()
    packages.walk_up_from(path)
    packages.update_package_cache({folder.name: folder for folder in (*folders, *beside)})
    try:
        # The files may print, and standard output may have to be JSON.
        with contextlib.redirect_stdout(io.StringIO()):
            return str(xacro.process_file(str(path), mappings=dict(arguments)).toxml())
    except Exception as error:  # whatever the file's Python raises
        cause = " ".join(str(error).split()).rstrip(".")[:300] or type(error).__name__
        raise MissionError(
            f'xacro cannot expand it: {cause}. Give arguments under "xacro_args" in an arm file, '
            "and keep the packages that it needs beside its own.",
            Place(str(path)),
        ) from None
