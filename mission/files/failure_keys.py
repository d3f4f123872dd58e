"""The "failure" mappings of an arm file."""

from dataclasses import replace

from mission import units
from mission.arm.joint import Joint
from mission.arm.part import Part
from mission.files.document import Document, Where
from mission.files.schema import FailureKeys


def with_failure(document: Document, joint: Joint, keys: FailureKeys, where: Where) -> Joint:
    rates = []
    for key in ("active", "idle"):
        with document.at((*where, key), f"the {key} rate"):
            rates.append(units.rate(getattr(keys, key)))
    with document.at(where):
        return replace(joint, parts=(Part(rates[0], rates[1]),))
