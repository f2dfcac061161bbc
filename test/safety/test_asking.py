"""What the kernel grants, what it refuses, and what it then tells the robot."""

import math

import pytest
from support.kernel import Desk, marks

from ppas_ros.model.settings import Settings
from ppas_ros.model.waypoint import GrantedPath, Waypoint
from ppas_ros.safety import Record, Veto


def test_the_lane_that_is_checked_starts_where_the_grant_ends():
    desk = Desk(a=(0, 0), held=(1, 0.3))
    assert desk.grant("a", (2, 0)) == desk.grant("a", (0, -1), (2, 1)) == Veto(("held",))
    assert desk.sent() == {}
    assert desk.grant("a", (0, -1), (2, -1)) is None
    assert desk.sent() == {"a": ((0, 0), (0, -1))}
    assert desk.holds("a", (1.5, -1))


@pytest.mark.parametrize(
    "points", [[], [(0, 0)], [(math.nan, 0)], [(math.inf, 0)], [(1, 0), (1, 0)], [(9, 9)]]
)
def test_nonsense_and_walls_are_refused(points):
    desk = Desk(a=(0, 0))
    desk.walls.add((9, 9))
    assert desk.grant("a", *points) == desk.redirect("a", (0, 0), *points) == Veto()


def test_a_robot_that_is_unseen_or_astray_is_granted_nothing():
    desk = Desk(a=(0, 0), unseen=None)
    desk.see("a", (0, 0.5))
    assert desk.grant("a", (1, 0)) == desk.grant("unseen", (5, 0)) == Veto()
    assert desk.holdings["unseen"].lanes == ()


def test_a_robot_that_stands_too_near_may_only_draw_away():
    desk = Desk(a=(0, 0), b=(0.45, 0))
    assert desk.grant("a", (0.0005, 0)) == desk.grant("a", (0.02, 1)) == Veto(("b",))
    assert desk.grant("a", (0, 1)) is None


@pytest.mark.parametrize("tight_docking", [False, True])
def test_only_the_last_lane_of_a_docking_may_be_tight(tight_docking):
    desk = Desk(Settings(tight_docking=tight_docking), a=(0, 0), b=(2, 0.52))
    assert desk.grant("a", (2, 0)) == desk.grant("a", (2, 0.04), docks=True) == Veto(("b",))
    assert desk.grant("a", (3, 0), (4, 0), docks=True) == Veto(("b",))
    assert (desk.grant("a", (1, 0), (2, 0), docks=True) is None) == tight_docking


def test_the_rest_of_a_grant_is_told_at_its_stop_and_not_before():
    desk = Desk(a=(0, 0))
    desk.grant("a", (1, 0), (1, 1))
    assert desk.sent() == {"a": ((0, 0), (1, 0))}
    desk.see("a", (1, 0))
    desk.kernel.tell_to_wait("a")
    assert desk.sent() == {"a": ((1, 0), (1, 0))}
    desk.kernel.tell("a", 0.0)
    assert desk.sent() == {"a": ((1, 0), (1, 1))}


def test_paths_are_numbered_and_lanes_are_not():
    desk = Desk(a=(0, 0), p=(0, 2))
    numbers = []
    for x in (1, 2):
        desk.grant("a", (x, 0))
        desk.grant("p", (x, 2))
        desk.kernel.begin_save()
        desk.kernel.end_save(True)
        told = desk.kernel.release()
        assert (type(told["a"]), type(told["p"])) == (Waypoint, GrantedPath)
        numbers.append(told["p"].number)
    assert numbers[0] < numbers[1]


def test_a_recall_needs_room_only_beyond_what_is_held():
    desk = Desk(a=(0, 0), behind=(-1, 0), pushed=(3, 3))
    desk.grant("a", (2, 0))
    desk.see("a", (1, 0))
    desk.see("pushed", (1.8, 0.1))
    assert desk.redirect("a", (2, 0), (0, 0), (-0.5, 0)) == Veto(("behind",))
    assert desk.redirect("a", (0, 0), (2, 0)) == Veto(("pushed",))
    assert desk.redirect("a", (1.5, 0), (0, 0)) == Veto(), "it starts on no point that is held"
    assert desk.kernel.intruders("a") == ["pushed"]
    assert desk.redirect("a", (2, 0), (0, 0), (-0.3, 0)) is None
    assert desk.sent()["a"] == ((2, 0), (-0.3, 0))
    assert desk.kernel.intruders("a") == []
    assert desk.holds("a", (-0.3, 0))


def test_a_robot_may_be_sent_on_past_one_that_has_come_near_its_lane():
    desk = Desk(a=(0, 0), pushed=(3, 3))
    desk.grant("a", (2, 0))
    desk.see("pushed", (1.5, 0.5))
    assert desk.redirect("a", (0, 0), (2, 0)) is None
    assert desk.holdings["a"].doubt == (), "that is no change of course"


def test_a_wall_that_has_come_into_a_grant_bars_only_the_way_to_it():
    desk = Desk(a=(0, 0))
    desk.grant("a", (1, 0), (2, 0))
    desk.see("a", (0.5, 0))
    desk.walls.add((2, 0))
    assert desk.redirect("a", (0, 0), (1, 0), (2, 0)) == Veto()
    assert desk.redirect("a", (2, 0), (1, 0), (0, 0)) is None


def test_a_restored_robot_may_be_anywhere_on_its_grant():
    desk = Desk(a=None, b=(0.5, 0.2))
    desk.kernel.restore("a", Record(tuple(marks((0, 0), (1, 0), (2, 0))), 0.0))
    assert desk.kernel.intruders("a") == ["b"]
    desk.kernel.halt("a")
    desk.kernel.free_behind("a")
    assert desk.kernel.accept_short("a") == ()
    assert desk.sent() == {"a": ((0, 0), (0, 0))}
    assert desk.redirect("a", (2, 0), (1, 0)) is None
    assert desk.holds("a", (0, 0))


def test_a_nudge_stays_within_the_arrival_tolerance_and_clear_of_all():
    desk = Desk(a=(0, 0), b=(0.6, 0))
    desk.walls.add((0, 0.04))
    assert desk.kernel.nudge("a", (-0.06, 0)) == desk.kernel.nudge("a", (0, 0.04)) == Veto()
    assert desk.kernel.nudge("a", (0.04, 0)) == Veto(("b",))
    assert desk.kernel.nudge("a", (-0.04, 0)) is None
    assert desk.sent() == {"a": ((0, 0), (-0.04, 0))}
    desk.grant("a", (-1, 0))
    assert desk.kernel.nudge("a", (-1.04, 0)) == Veto()


def test_a_removed_robot_leaves_nothing_behind():
    desk = Desk(p=(0, 0), b=(2, 0))
    desk.grant("p", (1, 0))
    desk.kernel.remove("p")
    assert desk.grant("b", (0, 0)) is None
    assert list(desk.sent()) == ["b"]
