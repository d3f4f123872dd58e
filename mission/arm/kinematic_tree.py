"""A tree of links and joints, as URDF describes one, and the chain from a root to a tip of it."""

import math
from collections.abc import Container, Iterator
from dataclasses import dataclass, replace

import numpy as np

from mission.arm.joint import UNLIMITED, Joint, JointType
from mission.arm.link import EARTH_GRAVITY, Body, Capsule, Link, Linkage, merge_bodies
from mission.arrays import Floats, Vector, freeze
from mission.errors import MissionError, SourceLocation, format_count, suggest_name, warn

# ROS-Industrial's name for the frame that carries the tool.
_USUAL_TIP = "tool0"


@dataclass(frozen=True, eq=False)
class TreeLink:
    """What is known of a link, in its frame. `capsules` is None if it has a mesh."""

    body: Body | None = None
    capsules: tuple[Capsule, ...] | None = ()


@dataclass(frozen=True, eq=False)
class TreeJoint:
    """A joint of the tree. With `mimic`, its value is that joint's times `ratio` plus `offset`."""

    name: str
    type: str
    parent: str
    child: str
    origin: Floats
    location: SourceLocation
    axis: Vector = (1.0, 0.0, 0.0)
    limits: tuple[float, float] | None = UNLIMITED
    speed: float | None = None
    torque: float | None = None
    mimic: str | None = None
    ratio: float = 1.0
    offset: float = 0.0

    def pose(self, value: float) -> Floats:
        """The (4, 4) pose of the child in the parent's frame."""
        if self.type not in ("revolute", "prismatic"):
            return self.origin
        link = Link(self.name, 0, self.type == "prismatic", self.origin, self.axis)
        return self.origin @ link.motion(value)

    @property
    def resting_pose(self) -> Floats:
        """The same with the joint as near to zero as its limits let it be."""
        lower, upper = self.limits or UNLIMITED
        return self.pose(min(max(0.0, lower), upper))


def _leaders_in_order(moving: list[TreeJoint], leaders: list[TreeJoint]) -> list[TreeJoint]:
    """A joint stands where it is in the chain or, if it is beside it, where its first mimic is."""
    pairs = zip(leaders, moving, strict=True)
    return list(dict.fromkeys(one for one, edge in pairs if one is edge or one not in moving))


class KinematicTree:
    """Links by name, and the joints between them."""

    def __init__(self, solids: dict[str, TreeLink], edges: list[TreeJoint]) -> None:
        self.solids, self.edges = solids, {edge.name: edge for edge in edges}
        self.above: dict[str, TreeJoint] = {}
        self.below: dict[str, list[TreeJoint]] = {name: [] for name in solids}
        for edge in edges:
            for name in (edge.parent, edge.child):
                if name not in solids:
                    hint = suggest_name(name, solids)
                    raise MissionError(f'there is no link "{name}". {hint}', edge.location)
            if edge.child in self.above:
                raise MissionError(
                    f'the link "{edge.child}" is the child of both "{edge.name}" and '
                    f'"{self.above[edge.child].name}". Open the loop, and use <mimic> to close it.',
                    edge.location,
                )
            self.above[edge.child] = edge
            self.below[edge.parent].append(edge)
        self.roots = [name for name in solids if name not in self.above]
        reached = {edge.name for root in self.roots for edge in self._descent(root)}
        for edge in edges:
            if edge.name not in reached:
                raise MissionError(
                    f'"{edge.name}" hangs on a ring of joints. Open it.', edge.location
                )

    def build_linkage(self, root: str | None, tip: str | None) -> Linkage:
        """The chain, with the frame of `root` as the world. Gravity is along -z of the top link."""
        root = None if root is None else self._named(root)
        tip = self._only_tip(root) if tip is None else self._named(tip)
        carried, path = self._path(root, tip)
        moving = [edge for edge in path if edge.type != "fixed"]
        if not moving:
            raise MissionError(f'no joint moves the link "{tip}". Choose a tip further out.')
        drives = {edge.name: self._drive(edge) for edge in moving}
        order = _leaders_in_order(moving, [drives[edge.name][0] for edge in moving])
        links = []
        for edge in path:
            if edge.type == "fixed":
                carried = carried @ edge.origin
                continue
            leader, ratio, offset = drives[edge.name]
            origin, slides = freeze(carried @ edge.pose(offset)), edge.type == "prismatic"
            solid = self._lumped(edge.child, drives)
            link = Link(edge.name, order.index(leader), slides, origin, edge.axis, ratio)
            links.append(replace(link, body=solid.body, capsules=solid.capsules))
            carried = np.eye(4)
        joints = tuple(self._joint(leader, drives) for leader in order)
        return Linkage(joints, tuple(links), flange=carried, gravity=self._gravity(root))

    def _gravity(self, link: str | None) -> Vector:
        """In the frame of a link, with the joints above it nearest to zero."""
        turn = np.eye(3)
        while link in self.above:
            link, turn = self.above[link].parent, self.above[link].resting_pose[:3, :3] @ turn
        x, y, z = (turn.T @ EARTH_GRAVITY).tolist()
        return x, y, z

    def _named(self, name: str) -> str:
        alike = [each for each in self.solids if each.casefold() == name.strip().casefold()]
        if name not in self.solids and len(alike) != 1:
            raise MissionError(f'there is no link "{name}". {suggest_name(name, self.solids)}')
        return name if name in self.solids else alike[0]

    def _descent(self, link: str, stops: Container[str] = ()) -> Iterator[TreeJoint]:
        """The joints below a link, each after the one above it, but for those named in `stops`."""
        waiting = self.below[link][::-1]
        while waiting:
            edge = waiting.pop()
            if edge.name not in stops:
                yield edge
                waiting += self.below[edge.child][::-1]

    def _mount(self, link: str) -> tuple[str, Floats]:
        """The highest link that is fixed to this one, and this one's pose in its frame."""
        pose = np.eye(4)
        while link in self.above and self.above[link].type == "fixed":
            link, pose = self.above[link].parent, self.above[link].origin @ pose
        return link, pose

    def _path(self, root: str | None, tip: str) -> tuple[Floats, list[TreeJoint]]:
        """The joints down to the tip, and the pose in the root's frame of where they begin."""
        top, pose = (None, np.eye(4)) if root is None else self._mount(root)
        path, link = [], tip
        while link != top and link in self.above:
            path.append(self.above[link])
            link = path[-1].parent
        if top not in (None, link):
            raise MissionError(f'the tip "{tip}" does not hang on the root "{root}". Check both.')
        return freeze(np.linalg.inv(pose)), path[::-1]

    def _only_tip(self, root: str | None) -> str:
        tops = self.roots if root is None else [self._mount(root)[0]]
        depth = dict.fromkeys(tops, 0)
        for edge in (edge for top in tops for edge in self._descent(top)):
            depth[edge.child] = depth[edge.parent] + (edge.type != "fixed")
        ends = [link for link, joints in depth.items() if joints and not self.below[link]]
        if not ends:
            raise MissionError("the robot has no joint that moves.")
        if len(ends) == 1:
            return ends[0]
        moving = sum(self.above[link].type != "fixed" for link in depth if link not in tops)
        if _USUAL_TIP in ends and depth[_USUAL_TIP] == moving:
            return _USUAL_TIP
        forks = [link for link, joints in depth.items() if joints and len(self.below[link]) > 1]
        groups: dict[int, list[str]] = {}
        for link in sorted({*ends, *forks}, key=lambda link: (-depth[link], link)):
            groups.setdefault(depth[link], []).append(link)
        listed = "; ".join(
            f"with {format_count(joints, 'joint')}, {', '.join(links[:20])}"
            for joints, links in list(groups.items())[:3]
        )
        raise MissionError(
            f'the robot has several ends. Name the link that carries the tool, with --tip or "tip":'
            f" {listed}."
        )

    def _drive(self, edge: TreeJoint) -> tuple[TreeJoint, float, float]:
        """The joint that this one follows in the end, with the ratio and the offset."""
        ratio, offset = 1.0, 0.0
        for _ in self.edges:
            if edge.type not in ("revolute", "prismatic"):
                raise MissionError(
                    f'the joint "{edge.name}" is {edge.type}, so it cannot move the tool. Choose a '
                    "root beyond it, or write it as revolute and prismatic joints.",
                    edge.location,
                )
            if edge.mimic is None:
                return edge, ratio, offset
            if edge.mimic not in self.edges:
                hint = suggest_name(edge.mimic, self.edges)
                raise MissionError(
                    f'there is no joint "{edge.mimic}" to mimic. {hint}', edge.location
                )
            ratio, offset = ratio * edge.ratio, offset + ratio * edge.offset
            edge = self.edges[edge.mimic]
        raise MissionError(f'"{edge.name}" mimics itself. Let one joint lead.', edge.location)

    def _joint(self, leader: TreeJoint, drives: dict[str, tuple[TreeJoint, float, float]]) -> Joint:
        """A joint with its own limits, narrowed by those of the chain's joints that mimic it."""
        if leader.limits is None:
            raise MissionError(
                f'the joint "{leader.name}" has no range. Give it <limit lower="..." upper="...">'
                ' or, if it turns without end, type="continuous".',
                leader.location,
            )
        (lower, upper), speed = leader.limits, leader.speed
        if lower > upper:
            problem = f'the limits of "{leader.name}" are out of order. Swap lower and upper.'
            raise MissionError(problem, leader.location)
        if lower == upper:
            warn(f'the limits of "{leader.name}" are equal, so it cannot move.', leader.location)
        for name, (followed, ratio, offset) in drives.items():
            edge = self.edges[name]
            if followed is not leader or edge is leader or ratio == 0:
                continue
            if edge.speed:
                speed = min(speed or math.inf, edge.speed / abs(ratio))
            low, high = sorted((limit - offset) / ratio for limit in edge.limits or UNLIMITED)
            if max(lower, low) < min(upper, high):
                lower, upper = max(lower, low), min(upper, high)
            else:
                problem = f'the limits of "{name}" leave "{leader.name}" no room and are ignored.'
                warn(problem, edge.location)
        kind: JointType = "prismatic" if leader.type == "prismatic" else "revolute"
        return Joint(leader.name, kind, (lower, upper), speed, leader.torque)

    def _lumped(self, link: str, chain: Container[str]) -> TreeLink:
        """A link with all that hangs on it beside the chain. Those joints stand nearest to zero."""
        poses = {link: np.eye(4)}
        for edge in self._descent(link, chain):
            poses[edge.child] = poses[edge.parent] @ edge.resting_pose
        solids = [(self.solids[name], pose) for name, pose in poses.items()]
        body = merge_bodies(solid.body.placed(pose) for solid, pose in solids if solid.body)
        capsules = [each.placed(pose) for solid, pose in solids for each in solid.capsules or ()]
        whole = capsules and all(solid.capsules is not None for solid, _ in solids)
        return TreeLink(body, tuple(capsules) if whole else None)
