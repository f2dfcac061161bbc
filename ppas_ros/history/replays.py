"""Frames as a recording, from which a replay is drawn."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ppas_ros.execution import RobotState
from ppas_ros.history.documents import word
from ppas_ros.history.frames import Backdrop, Excerpt, Frame
from ppas_ros.history.searches import local_time
from ppas_ros.model.recording import Grants, Recording, States
from ppas_ros.views.recorder import Recorder


def recording_of(excerpt: Excerpt) -> Recording:
    frames = [
        frame for each in zip(excerpt.times, excerpt.frames, strict=True) if (frame := Frame.unpacked(*each))
    ]
    title = f"The fleet from {local_time(excerpt.times[0])[:19].replace('T', ' ')}"
    return recording(title, frames, Backdrop.unpacked(excerpt.backdrop))


def recording(title: str, frames: Sequence[Frame], backdrop: Backdrop) -> Recording:
    """Of every robot that is in any of the frames, which come in the order of their times."""
    frames = list({frame.time: frame for frame in frames}.values())
    rosters = dict.fromkeys(frame.names for frame in frames)
    names = list(dict.fromkeys(name for roster in rosters for name in roster))
    numbers = {name: number for number, name in enumerate(names)}
    rows = {roster: np.array([numbers[name] for name in roster], np.intp) for roster in rosters}
    recorder = Recorder(names, interval=0.0, max_frames=len(frames) + 2)
    before = np.full((len(names), 2), np.nan)
    sizes, points = np.zeros((len(frames), len(names)), np.int32), [np.zeros((0, 2))]
    states = np.zeros(sizes.shape, np.uint8)
    for index, frame in enumerate(frames):
        own = rows[frame.names]
        states[index, own] = list(frame.states)
        poses, goals = np.full((len(names), 3), np.nan), np.full((len(names), 2), np.nan)
        poses[own], goals[own], sizes[index, own] = frame.poses, frame.goals, frame.grant_sizes
        points.append(frame.grant_points[np.argsort(np.repeat(own, frame.grant_sizes), kind="stable")])
        for number in np.flatnonzero(~np.isclose(goals, before, 0, 0, equal_nan=True).all(axis=1)).tolist():
            x, y = goals[number].tolist()
            recorder.set_goal(names[number], None if math.isnan(x) else (x, y))
        recorder.add(frame.time, poses)
        before = goals
    grants = Grants(sizes, np.concatenate(points)) if frames else None
    return replace(
        recorder.recording(title, backdrop.grid, backdrop.vertices, backdrop.edges, backdrop.robot_radius),
        faults=_fault_changes(frames, numbers),
        grants=grants,
        states=States(tuple(map(word, RobotState)), states) if frames else None,
        landmarks=backdrop.landmarks,
        bodies=backdrop.bodies,
        closures=[
            (frame.time - frames[0].time, frame.closed)
            for index, frame in enumerate(frames)
            if not index or frame.closed != frames[index - 1].closed
        ],
    )


def _fault_changes(frames: Sequence[Frame], numbers: dict[str, int]) -> list[tuple[float, int, str]]:
    """A fault keeps its first words, since later ones count seconds."""
    changes, states = [], dict[str, str]()
    for frame in frames:
        now = {name: text.partition(":")[0] for name, text in frame.faults.items()}
        for name in (name for name in {**states, **now} if states.get(name) != now.get(name)):
            changes.append((frame.time - frames[0].time, numbers[name], frame.faults.get(name, "")))
        states = now
    return changes
