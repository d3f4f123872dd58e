"""The keys of an arm file that give links and the tool their mass and their size."""

from dataclasses import replace

import numpy as np

from mission import units
from mission.arm.link import Body, Capsule, Link, build_inertia_matrix, build_point_mass
from mission.errors import MissionError
from mission.files.quantities import Values
from mission.files.schema import BodySchema, JointSchema
from mission.formats.document import KeyPath


def with_solid(values: Values, link: Link, entry: JointSchema, where: KeyPath) -> Link:
    """The link with what its entry says of it. That is written in the frame of its source."""
    subject = f"the link of {link.name}"
    if body := body_in(values, entry, where, subject):
        link = replace(link, body=body.placed(link.source_frame))
    if entry.capsules is not None and entry.radius is not None:
        problem = f'{subject} has both "radius" and "capsules". Keep one.'
        raise MissionError(problem, values.document.locate(*where, "radius"))
    if entry.capsules is None:
        return link
    capsules = []
    for index, keys in enumerate(entry.capsules):
        own, capsule = (*where, "capsules", index), f"a capsule of {link.name}"
        ends = [values.triple(end, "length", (*own, "ends"), capsule) for end in keys.ends]
        radius = values.size(keys.radius, (*own, "radius"), f"the radius of {capsule}")
        capsules.append(Capsule(np.array(ends), radius).placed(link.source_frame))
    return replace(link, capsules=tuple(capsules))


def body_in(values: Values, keys: BodySchema, where: KeyPath, subject: str) -> Body | None:
    document = values.document
    if keys.mass is None:
        if keys.center or keys.inertia:
            raise MissionError(f'{subject} lacks its "mass". Add it.', document.locate(*where))
        return None
    mass = values.amount(keys.mass, "mass", (*where, "mass"), f"the mass of {subject}")
    center = None
    if keys.center:
        center = values.triple(
            keys.center, "length", (*where, "center"), f"the centre of {subject}"
        )
    elif mass and isinstance(keys, JointSchema):
        problem = f'{subject} has a mass, but no "center". Add it, as in "center: [0, 0, 0.1 m]".'
        raise MissionError(problem, document.locate(*where, "mass"))
    with document.locate_errors((*where, "mass")):
        body = build_point_mass(mass, center)
    if keys.inertia is None:
        return body
    with document.locate_errors((*where, "inertia"), f"the inertia of {subject}"):
        if len(keys.inertia) not in (3, 6):
            raise units.UnitError("needs 3 values, xx, yy, zz, or 6, with xy, yz, xz after them.")
        entries = [
            values.amount(each, "inertia", (*where, "inertia"), "it") for each in keys.inertia
        ]
        if min(entries[:3]) < 0:
            raise units.UnitError("has a negative moment. The order is xx, yy, zz, xy, yz, xz.")
    return replace(body, inertia=build_inertia_matrix(entries))
