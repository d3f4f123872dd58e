"""The commented files that a new study starts from."""

from pathlib import Path

from mission.errors import MissionError, Place
from mission.files.output import replacing


def write_starters(folder: Path) -> list[Path]:
    """Write arm.yaml and task.yaml into a folder that has neither."""
    paths = [folder / "arm.yaml", folder / "task.yaml"]
    try:
        for path in paths:
            if path.exists() or path.is_symlink():
                problem = "exists already. Move it away, or name another folder."
                raise MissionError(problem, Place(str(path)))
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        problem = f"cannot be made: {error.strerror}. Name another folder."
        raise MissionError(problem, Place(str(folder))) from None
    for path in paths:
        with replacing(path) as file:
            file.write((Path(__file__).parent / "starters" / path.name).read_text("utf-8"))
    return paths
