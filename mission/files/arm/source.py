"""Every way to name an arm becomes one document: an arm file with its DH table written out.

Robots of roboticstoolbox by name. Only those that it builds without the network.
"""

import copy
import os
from typing import Any

from mission.errors import MissionError, suggest_name
from mission.files.arm.dh_table import read_dh_table
from mission.files.built_in import locate_file
from mission.files.schema import ArmSchema, TableSchema
from mission.formats.document import Document
from mission.formats.tables.rows import TABLE_SUFFIXES
from mission.formats.yaml import LocatedDict, LocatedList
from mission.spelling import casefold_label

URDF_SUFFIXES = (".urdf", ".xacro", ".xml")


def read_arm_document(
    source: str | os.PathLike[str],
    *,
    tip: str | None = None,
    root: str | None = None,
    active: str | None = None,
    idle: str | None = None,
) -> Document:
    """The document of an arm file, a URDF file or a DH table. The keywords are `load_arm`'s."""
    path = locate_file(source, "models")
    suffix = path.suffix.casefold()
    key = "urdf" if suffix in URDF_SUFFIXES else "dh" if suffix in TABLE_SUFFIXES else None
    document = Document(path, None if key is None else _mapping({key: path.name}))
    if "phases" in document.data:
        problem = "this is a task, where an arm is expected. Give the arm first, then the task."
        raise MissionError(problem, document.locate("phases"))
    if "dh" in document.data:
        _write_out(document)
    ends = {"tip": tip, "root": root}
    _update(document.data, _mapping({key: name for key, name in ends.items() if name is not None}))
    if (active is None) != (idle is None):
        raise MissionError("give the active and the idle rate together: --active and --idle.")
    if active is not None and "failure" not in document.data:
        _update(document.data, _mapping({"failure": _mapping({"active": "0/h", "idle": "0/h"})}))
    return document


def _write_out(document: Document) -> None:
    """Put the table's rows under "joints". Entries that are there override by name."""
    keys, data = document.validate(ArmSchema), document.data
    table = TableSchema(file=keys.dh) if isinstance(keys.dh, str) else keys.dh
    assert table is not None
    if keys.urdf or keys.toolbox:
        problem = 'an arm has one source. Keep one of "dh", "urdf" and "toolbox".'
        raise MissionError(problem, document.locate("dh"))
    rows, convention = read_dh_table(
        document.resolve_path(table.file, "dh"), table.columns, table.sheet
    )
    if convention and keys.convention not in (None, convention):
        problem = f"the table says that it is {convention}. Make the two agree."
        raise MissionError(problem, document.locate("convention"))
    moving = [row for row in rows if row["type"] != "fixed"]
    named = {casefold_label(row.get("name", f"J{k}")): row for k, row in enumerate(moving, 1)}
    for index, entry in enumerate(data.get("joints", LocatedList())):
        if casefold_label(entry.get("name", "")) not in named:
            problem = f"name a joint of the table here: {', '.join(named).upper()}."
            raise MissionError(problem, document.locate("joints", index))
        own = copy.copy(entry)
        _update(named[casefold_label(own.pop("name"))], own)
    del data["dh"]
    _update(data, _mapping({"joints": rows} | ({"convention": convention} if convention else {})))


def _mapping(values: dict[str, Any]) -> LocatedDict:
    mapping = LocatedDict()
    mapping.update(values)
    return mapping


def _update(mapping: LocatedDict, other: LocatedDict) -> None:
    mapping.update(other)
    mapping.lines |= {key: line for key, line in other.lines.items() if key in other}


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
    raise MissionError(f'the toolbox has no model "{name}". {suggest_name(bare, known)}')
