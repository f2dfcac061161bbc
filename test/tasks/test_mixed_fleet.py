"""A task goes only to a robot that is small enough for all its stops."""

import pytest
from support.outlines import OPEN, Yard, floor_of

from ppas_ros.tasks import Stop, Task, TaskManager, TaskRefusal, TaskSettings, TaskState

ENDED = (TaskState.DONE, TaskState.FAILED)


def finished(yard, *stops, robot="", **options):
    manager, changes = TaskManager(yard.fleet, TaskSettings(), log=yard.log, **options), []
    manager.submit(Task(tuple(Stop(name, 0.0) for name in stops), robot=robot), yard.now)
    while not (changes and changes[-1].state in ENDED):
        assert yard.now < 200
        changes += manager.tick(yard.now, yard.step())
    return changes


@pytest.mark.parametrize(
    ("stops", "robot"),
    [(("north", "gap"), "cart"), (("north", "end"), "carrier"), (("north", "east"), "forklift")],
)
def test_the_nearest_robot_that_fits_takes_it(stops, robot):
    yard = Yard({"forklift": (3.5, 7.5, 0), "carrier": (5, 4, 0), "cart": (14, 1, 0)})
    changes = finished(yard, *stops)
    assert (changes[-1].state, {change.robot for change in changes} - {""}) == (TaskState.DONE, {robot})


def test_it_is_refused_if_its_robot_or_every_robot_is_too_large():
    for starts, robot in (
        ({"carrier": (3, 3, 0)}, ""),
        ({"carrier": (3, 3, 0), "cart": (5, 5, 0)}, "carrier"),
    ):
        with pytest.raises(TaskRefusal, match=r"gap: .* too large"):
            finished(Yard(starts), "west", "gap", robot=robot)


def test_it_fails_if_its_robot_is_too_large_for_the_way():
    yard = Yard({"carrier": (3, 3, 0), "cart": (5, 5, 0)}, floor_of([*OPEN[:2], OPEN[3]])[0])
    last = finished(yard, "west", "east", robot="carrier")[-1]
    assert (last.state, "too large" in last.detail) == (TaskState.FAILED, True)
