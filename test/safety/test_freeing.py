"""Space is freed on evidence, and an instruction is held for as long as the robot may act on it."""

import pytest
from support.kernel import Desk, marks

from ppas_ros.model.body import Sweep
from ppas_ros.model.geometry import Pose
from ppas_ros.safety import Leap, Record


@pytest.fixture
def desk():
    """The robot is half-way along the second of three lanes."""
    desk = Desk(a=(0, 0))
    desk.grant("a", (1, 0), (2, 0), (3, 0))
    desk.see("a", (1.5, 0))
    desk.sent()
    return desk


@pytest.fixture
def recalled(desk):
    desk.redirect("a", (3, 0), (2, 0), (1, 0), (0, 0))
    return desk


def held(desk):
    """From where to where."""
    places = [x / 10 for x in range(-10, 50) if desk.holds("a", (x / 10, 0))]
    return min(places), max(places)


def test_a_lane_is_freed_when_the_robot_is_seen_on_the_next(desk):
    assert held(desk) == (1, 3)
    assert desk.see("a", (1.9, 0.05))[1:] == ((), False)
    sighting = desk.see("a", (2.5, 0))
    assert (sighting.position.segment, sighting.passed, sighting.changed) == (0, tuple(marks((1, 0))), True)
    desk.see("a", (2.93, 0))
    assert held(desk) == (2, 3)
    desk.see("a", (2.96, 0))
    assert held(desk) == (3, 3)


def test_a_robot_that_stops_short_has_arrived_only_within_the_margin(desk):
    for place in ((2.85, 0), (3, 0.5)):
        desk.see("a", place)
        assert desk.kernel.accept_short("a") == ()
    desk.see("a", (2.92, 0))
    desk.see("a", (999, 0), seconds=0.01)
    assert desk.kernel.accept_short("a") == ()
    desk.see("a", (2.92, 0))
    assert desk.kernel.accept_short("a") == tuple(marks((2, 0)))
    assert held(desk) == (3, 3)


def test_what_lies_behind_a_robot_is_freed_only_if_it_cannot_come_back(desk):
    desk.see("a", (1.8, 0.3))
    desk.kernel.free_behind("a")
    assert held(desk) == (1, 3)
    desk.see("a", (1.5, 0))
    desk.kernel.free_behind("a")
    assert held(desk) == (1.5, 3)
    desk.redirect("a", (3, 0), (2, 0), (1.5, 0))
    desk.kernel.free_behind("a")
    assert desk.holdings["a"].grant.start == (3, 0)


def test_a_recall_frees_the_way_ahead_once_the_robot_is_seen_to_go_back(recalled):
    recalled.see("a", (1.35, 0))
    assert held(recalled) == (0, 3)
    assert recalled.see("a", (1.25, 0)).changed
    assert held(recalled) == (0, 2)


def test_a_robot_that_was_sent_back_and_on_proves_nothing_by_arriving(recalled):
    recalled.redirect("a", (1, 0), (2, 0), (3, 0))
    for x in (2.5, 3):
        recalled.see("a", (x, 0))
    assert recalled.holdings["a"].grant.is_place
    assert recalled.see("a", (0.5, 0)) == (None, (), False), "the recall has come after all"
    recalled.see("a", (3, 0))
    recalled.grant("a", (3.15, 0))
    recalled.see("a", (3.15, 0))
    recalled.grant("a", (3.3, 0), (4, 0))
    assert recalled.see("a", (3.32, 0)).passed == ()
    assert held(recalled) == (0, 4)
    recalled.see("a", (3.4, 0))
    assert held(recalled) == (3.3, 4)


def test_a_robot_in_doubt_may_be_taken_back_and_drive_all_its_grant_again():
    desk, way_back = Desk(a=None), (((1.5, 0), (1, 1)), ((1, 1), (0, 0)))
    desk.kernel.restore("a", Record(tuple(marks((0, 0), (3, 0))), 0.0, tuple(map(Sweep, way_back))))
    desk.see("a", (1.5, 0))
    assert desk.redirect("a", (1.5, 0), (1, 1)) is None
    assert desk.holds("a", (0.75, 0))


def test_an_order_to_stay_does_not_retire_the_lane_before_it():
    desk = Desk(a=(0, 0))
    desk.grant("a", (3, 0))
    desk.see("a", (3, 0))
    desk.kernel.tell("a", 1.0)
    desk.put("a", (1, 0))
    assert held(desk) == (1, 3)


def test_a_robot_that_is_pushed_clear_of_its_doubt_proves_nothing(recalled):
    recalled.see("a", (0.5, 0.3))
    assert held(recalled) == (0, 3)


def test_only_a_fresh_acknowledgement_of_a_later_plan_ends_doubt(recalled):
    kernel, recall = recalled.kernel, recalled.plan_id
    for plan_id, stamp in ((recall - 1, 0), (recall + 1, 0), (recall, recalled.time + 35)):
        kernel.acknowledge("a", plan_id, stamp)
        recalled.see("a", (1.5, 0))
        assert held(recalled) == (0, 3)
    recalled.see("a", (1.5, 0))
    assert held(recalled) == (0, 2)


def test_a_stray_robot_also_holds_where_it_is_seen(desk):
    assert desk.see("a", (2.5, 0.3)) == (None, (), True)
    assert not desk.see("a", (2.5, 0.305)).changed
    assert desk.see("a", (2.5, 0.4)).changed
    assert desk.holds("a", (2.5, 0.4))
    assert held(desk) == (1, 3)
    assert desk.see("a", (1.5, 0)).changed
    assert not desk.holds("a", (2.5, 0.4))


def test_a_pose_that_has_leapt_frees_nothing_and_both_places_are_held():
    desk = Desk(a=(0, 0))
    desk.grant("a", (20, 0), (200, 0))
    for _ in range(50):
        desk.see("a", (0, 0.5), seconds=0.1)
    assert desk.see("a", (100, 0), seconds=0.1) == (None, (), True)
    assert all(desk.holds("a", place) for place in ((0, 0.5), (10, 0), (100, 0)))
    desk.kernel.halt("a")
    assert desk.sent()["a"] == ((0, 0.5), (0, 0.5))
    assert desk.kernel.observe("a", Pose(0, 0.5), desk.time + 1, desk.time - 1, 1.0) is None
    assert desk.see("a", (0, 0.5), seconds=0.1).changed
    assert not desk.holds("a", (0, 0.5 + 0.02))


@pytest.mark.parametrize(
    ("place", "doubt"),
    [
        ((1.5, 0.25), None),
        ((1.5, 0.15), (1.5, 3)),
        ((0.5, 0), (0.5, 3)),
        ((2.95, 0.12), None),
        ((-0.5, 0), None),
    ],
    ids=["far off", "just off", "pushed back", "beside its end", "behind it all"],
)
def test_a_robot_that_is_put_down_holds_what_an_old_instruction_may_still_make_of_it(desk, place, doubt):
    desk.put("a", place)
    ends = [x for lane in desk.holdings["a"].doubted_lanes for x, _ in lane]
    assert ((min(ends), max(ends)) if ends else None) == doubt
    assert desk.sent()["a"] == (place, place)
    desk.put("a", place, vouched=True)
    assert desk.holdings["a"].lanes == ((place, place),)


def test_doubt_can_take_a_robot_that_is_put_down_back_onto_its_grant():
    desk = Desk(a=(0, 0))
    desk.grant("a", (1, 0))
    desk.redirect("a", (1, 0), (0, 0))
    desk.see("a", (0, 0))
    desk.grant("a", (0, 1))
    desk.put("a", (1, 0))
    assert desk.holds("a", (0, 1))
    desk.put("a", (2, 0))
    assert desk.holdings["a"].doubt == ()


def test_a_restored_robot_holds_all_that_it_held(recalled):
    recalled.see("a", (1.5, 0.5))
    again = Desk(a=None)
    again.plan_id = recalled.plan_id
    again.kernel.restore("a", recalled.holdings["a"].record)
    assert again.holdings["a"].lanes == recalled.holdings["a"].lanes
    again.kernel.acknowledge("a", recalled.plan_id - 1, 0)
    again.see("a", (1.5, 0))
    assert held(again) == (0, 3)


@pytest.mark.parametrize("seen", [None, (7, 7)])
def test_a_restored_robot_that_was_lost_still_is(seen):
    desk = Desk(a=None)
    desk.kernel.restore("a", Record(tuple(marks((0, 0), (9, 0))), 0.0, seen=seen, leap=Leap((1, 0), (5, 0))))
    assert desk.holds("a", seen or (1, 0))
    assert desk.see("a", (6, 0)).position is None
    assert desk.holdings["a"].place == (1, 0)
