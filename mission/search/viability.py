"""Which joints the arm could not do without, at any place of a task and in any configuration."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mission.arrays import Floats, Integers
from mission.motion.kernel.records import BEZIER_SEGMENT
from mission.motion.kernel.tracker import MAX_STEPS, STEPS_PER_VERTEX
from mission.motion.threads import run_in_chunks
from mission.motion.tracking_problem import TrackingProblem
from mission.search.viability_kernel import SAMPLES, TRACK, TRACK_STORE, VIABLE, decide_viability

# So many tracks are kept for each joint in each phase. On long tasks they share this many bytes.
_MAX_TRACKS, _MIN_TRACKS, _MAX_BYTES = 640, 48, 400e6

# Questions are answered on the calling thread if their number times the phases is below this.
_WORTH_THREADS = 150


class Viability:
    """Decides whether the other joints can finish the task after one has locked.

    The answers grow from the tracks that earlier questions needed, as `locked_tracks` describes.
    Where the other joints have no redundancy, they are those of the tracker. Where they have, they
    move as little as they can, so a failure may be called fatal that a wider search survives.

    Args:
        course: The arm on its task.
        locked: The joints that have failed before, as bits.
        rough: Whether speeds may be off by a percent or two, which saves most of their time.
    """

    def __init__(self, course: TrackingProblem, locked: int = 0, rough: bool = False) -> None:
        self._course = course = course.tightened
        self._legs = course.make_path_records()
        self._legs["max_step"] = np.maximum(self._legs["max_step"], rough / 6)
        phases, joints, redundancy = len(course.paths), course.joint_count, course.redundancy
        self._effective = redundancy.effective_joints & ~locked
        size = phases * joints * (TRACK.itemsize + 4 * SAMPLES * joints)
        room = int(np.clip(_MAX_BYTES / size, _MIN_TRACKS, _MAX_TRACKS))
        self._tracks = np.zeros((joints, phases, room), TRACK)
        self._samples = np.zeros((joints, phases, room, SAMPLES, joints), np.float32)
        self._shelves = np.zeros((joints, phases), TRACK_STORE)
        self._shelves["waits"] = [leg.waits for leg in course.paths]
        self._shelves["effective"] = self._effective & ~(1 << np.arange(joints))[:, None]
        for shelves in self._shelves:
            masks = shelves["effective"].tolist()
            shelves["redundant"] = [redundancy.compute_nullity(*pair) for pair in enumerate(masks)]
        steps = MAX_STEPS + STEPS_PER_VERTEX * int(self._legs["vertex_count"].max())
        self._pieces = [np.empty(steps + 1, BEZIER_SEGMENT) for _ in range(joints)]
        self._records = [course.make_records(0)[:2] for _ in range(joints)]

    def find_fatal_joints(
        self, phases: ArrayLike, fractions: ArrayLike, q: Floats, among: Integers | int = -1
    ) -> Integers:
        """Return as (rows,) bits the joints whose locking would end the task.

        Args:
            phases, fractions: The place in the task of each row, or one place for all.
            q: (rows, joints) configurations on the path [rad, m].
            among: As bits, the joints to ask about, for each row or for all.
        """
        places = _as_rows(phases, fractions, q)
        asked, count = among & self._effective[places[0]], self._course.joint_count
        outcomes = np.zeros((count, len(q)), np.int64)

        if not asked.any():
            return asked
        # The threads end at about the same time if the joints that took most work go first.
        wanted = int(np.bitwise_or.reduce(asked))
        joints = [joint for joint in range(count) if wanted >> joint & 1]
        joints.sort(key=lambda joint: -self._records[joint][0]["evaluations"][0])

        def decide(chunk: slice, _: Integers | None = None) -> None:
            for joint in joints[chunk]:
                given = *self._records[joint], self._legs
                kept = self._shelves[joint], self._tracks[joint], self._samples[joint]
                decide_viability(
                    *given, *kept, self._pieces[joint], joint, asked, *places, outcomes[joint]
                )

        # Each joint has its own tracks, so the answers do not depend on the threads.
        if len(q) * len(self._legs) < _WORTH_THREADS:
            decide(slice(None))
        else:
            run_in_chunks(decide, len(joints))
        return np.asarray((1 << np.arange(count)) @ (outcomes != VIABLE))

    def can_survive(
        self, joint: int, phase: int, fractions: ArrayLike, q: Floats
    ) -> NDArray[np.bool_]:
        """Return for each of the (rows, joints) configurations whether `joint` may lock there."""
        return np.asarray(self.find_fatal_joints(phase, fractions, q, 1 << joint) == 0)


def _as_rows(phases: ArrayLike, fractions: ArrayLike, q: Floats) -> tuple[Integers, Floats, Floats]:
    rows = len(q)
    within = np.minimum(np.full(rows, fractions, float), 1 - 1e-9)
    return np.full(rows, phases, np.int64), within, np.array(q, float, order="C")
