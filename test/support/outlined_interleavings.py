"""The search of `interleavings` for robots with outlines, which may be sent straight on, back, or round.

They stand on two lines that are far enough apart for them to pass, but not for one to turn beside the other.
"""

import math
from functools import cache
from itertools import pairwise

import numpy as np
from support.fleet import along
from support.floors import point_to_segments, segment_distances
from support.interleavings import PITCH, Body, World
from support.outlines import box, placed

from ppas_ros.model.geometry import Pose, bearing, distance_to_lane
from ppas_ros.model.settings import Settings
from ppas_ros.safety import Kernel, Mark

CORNERS = {"a": box(0.5, 0.5, 0.25), "b": box(0.8, 0.2, 0.25)}
SETTINGS = {
    "a": Settings(footprint=str(CORNERS["a"]), reverses=True),
    "b": Settings(footprint=str(CORNERS["b"]), grants="paths"),
}
LAYOUTS = {
    "abreast": {"a": (0.0, 0.0, 0.0), "b": (2 * PITCH, 1.5 * PITCH, math.pi)},
    "in-line": {"a": (0.0, 0.0, 0.0), "b": (4 * PITCH, 0.0, math.pi)},
}
_ANY_WAY = [step * math.tau / 24 for step in range(24)]


class OutlinedWorld(World):
    """A robot's `place` is a pose."""

    def __init__(self, starts):
        self.bodies = {name: Body(start) for name, start in starts.items()}
        self.plan_id = self.time = 0
        self.is_slow, self.saving, self.saved, self.heard = False, None, {}, {}
        self._start()
        for name in self.bodies:
            self.report(name)
            self.put_down(name)
            self.deliver(name, 0)

    def grants(self, name):
        x, y = self.holdings[name].grant.end
        for end, heading in (((x + PITCH, y), 0.0), ((x - PITCH, y), math.pi)):
            yield Mark(end)
            for turns in (False, True):
                yield Mark(end, heading=heading, turns=turns)
                yield Mark(end, backwards=True, heading=math.pi - heading, turns=turns)

    def recall(self, name):
        """Back along its grant. It keeps each heading that it kept, so the kernel must refuse some."""
        marks = self.holdings[name].grant.marks[self.holdings[name].grant.stop :: -1]
        back = [
            end._replace(heading=start.heading, backwards=start.heading is not None and not start.backwards)
            for start, end in pairwise(marks)
        ]
        self.kernel.redirect(name, [marks[0], *back], 0.0)
        self._send()

    def put_down(self, name):
        if self.holdings[name].place:
            self.kernel.seat(name, Pose(*self.holdings[name].place, self.heard[name]))
            self._send()

    def hear(self, name):
        self.heard[name] = self.bodies[name].late_pose[0][2]
        super().hear(name)

    @staticmethod
    def moved(pose, told):
        return _step(pose, told)[0]

    def check_safety(self):
        """Each outline that a robot can take on must be held, and be clear of all that the others can."""
        reaches = [(name, self._poses(name)) for name in self.bodies]
        for name, poses in reaches:
            assert _is_held(name, poses, tuple(self.holdings[name].capsules)), (
                f"{name} does not hold all that it can reach"
            )
        assert _least_gap(*reaches) > 0.19, "they can come too near"

    def rest(self):
        return None

    def _poses(self, name):
        body = self.bodies[name]
        poses, turning = {body.place}, set()
        for told in (body.obeys, *body.inbox):
            for pose in list(poses):
                while True:
                    following, turns = _step(pose, told)
                    turning.update([pose[:2]] * turns)
                    if following in poses:
                        break
                    poses.add(pose := following)
        errors = [(x, y, yaw + error) for x, y, yaw in poses for error in (-0.15, 0.15)]
        turns = [(x, y, yaw) for x, y in turning for yaw in _ANY_WAY]
        return tuple(sorted(errors + turns))

    def _start(self):
        self.kernel = Kernel(Settings(), self, self.label, 0)
        self.holdings = {name: self.kernel.add(name, SETTINGS[name]) for name in self.bodies}


def _step(pose, told):
    """By the rules of a directed grant: the pose after a turn or half a pitch, and whether it may spin."""
    place, (start, end) = pose[:2], (told.points[0], told.points[-1])
    if distance_to_lane(place, start, end) > 0.1:
        return pose, False
    turns = (
        not told.keep_heading
        or (told.turn_at_start and place == start)
        or (told.turn_at_end and place == end)
    )
    wanted = told.yaw if place == end else bearing(start, end) + math.pi * told.backwards
    if abs(math.remainder(wanted - pose[2], math.tau)) > 1e-6:
        return (*place, abs(math.remainder(wanted, math.tau))) if turns else pose, turns
    return (*along(place, told.points, PITCH / 2), pose[2]), turns


@cache
def _is_held(name, poses, capsules):
    points = np.concatenate([placed(CORNERS[name], pose) for pose in poses])
    beyond = [point_to_segments(points, *np.array(lane)) - radius for lane, radius in capsules]
    return np.min(beyond, axis=0).max() <= 1e-9


@cache
def _least_gap(*reaches):
    polygons = (np.array([placed(CORNERS[name], pose) for pose in poses]) for name, poses in reaches)
    one, other = (np.stack([each, np.roll(each, 1, axis=1)]).reshape(2, -1, 2) for each in polygons)
    return float(segment_distances(*one[:, :, None], *other[:, None]).min())
