"""Robots of roboticstoolbox by name. Only those that it builds without the network."""

from typing import Any

from mission.errors import MissionError, suggestion

# The toolbox's other URDF models clone a repository when they are first used.
_LOCAL_URDF = "AL5D LBR Panda Puma560 px100 px150 rx150 rx200 vx300 vx300s wx200 wx250 wx250s"


def toolbox_model(name: str) -> Any:
    """The model "Panda" or "ETS.Panda". A bare name is looked up in DH, then ETS, then URDF."""
    from roboticstoolbox import models

    families = {"DH": models.DH.__all__, "ETS": models.ETS.__all__, "URDF": _LOCAL_URDF.split()}
    wanted = name.strip().casefold().replace("/", ".").removeprefix("models.")
    for family, names in families.items():
        for each in names:
            if wanted in (each.casefold(), f"{family}.{each}".casefold()):
                return getattr(getattr(models, family), each)()
    bare = wanted.removeprefix("urdf.")
    if bare in map(str.casefold, models.URDF.__all__):
        raise MissionError(
            f'the toolbox downloads its model "{name}", and a file may not reach the network. '
            "Load it in Python and pass it to mission.Arm.from_toolbox."
        )
    known = [each for names in families.values() for each in names]
    raise MissionError(f'the toolbox has no model "{name}". {suggestion(bare, known)}')
