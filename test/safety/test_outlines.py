"""What the kernel holds for an outline, 1.0 m by 0.6 m, and what it lets that do."""

import math

import pytest
from support.kernel import OUTLINED, Desk

from ppas_ros.model.body import Body
from ppas_ros.model.marks import is_drivable
from ppas_ros.safety import Grant, Mark, Record, Veto


def straight(x, y=0.0, turns=False):
    """From the origin, for a robot that faces along x."""
    return Mark((x, y), backwards=x < 0, heading=0.0, turns=turns)


STANDING = straight(0.0)


def grant(desk, *marks, name="o"):
    if (veto := desk.kernel.extend(name, marks)) is None:
        desk.kernel.tell(name, 1.0)
    return veto


def told(desk):
    desk.kernel.begin_save()
    desk.kernel.end_save(True)
    path = desk.kernel.release()["o"]
    return path.points, path.yaw, path.backwards, path.keep_heading, path.turn_at_start, path.turn_at_end


def holds_room_to_turn(desk, x):
    return "o" in desk.kernel.holders_near((x, 0.57), 0.01)


@pytest.mark.parametrize(
    ("mark", "reverses", "is_allowed"),
    [
        (straight(1), False, True),
        (straight(-1), True, True),
        (straight(-1), False, False),
        (straight(1, 0.01), True, False),
        (Mark((-1, 0), heading=0.0), True, False),
        (Mark((1, 0.1), heading=math.atan(0.1)), True, True),
        (Mark((1, 0.2), heading=math.atan(0.2)), True, False),
        (Mark((0, 1)), True, True),
        (Mark((0, 1), turns=False), True, False),
    ],
)
def test_it_goes_sideways_or_turns_only_with_room_to_turn(mark, reverses, is_allowed):
    assert is_drivable([STANDING, mark], Body.of(0.2, OUTLINED.footprint, reverses)) == is_allowed


def test_it_passes_a_robot_beside_which_it_could_not_turn():
    desk = Desk(o=(0, 0, 0), other=(2, 1.0, 0))
    assert grant(desk, Mark((4, 0))) == grant(desk, straight(2, turns=True)) == Veto(("other",))
    assert grant(desk, straight(4, turns=True)) is None
    assert (holds_room_to_turn(desk, 2), holds_room_to_turn(desk, 4)) == (False, True)
    assert told(desk) == (((0, 0), (4, 0)), 1.0, False, True, False, True)


def test_it_may_leave_a_robot_that_is_too_near_but_not_turn_there_or_draw_nearer():
    desk = Desk(o=(0, 0, 0), a=(0, 0.7))
    assert grant(desk, Mark((0, -2))) == Veto(("a",))
    assert grant(desk, straight(-2)) is None
    assert told(desk) == (((0, 0), (-2, 0)), 0.0, True, True, False, False)
    assert grant(Desk(o=(0, 0, 0), a=(0.7, 0.62)), straight(2)) == Veto(("a",))


def test_with_room_to_turn_it_may_leave_a_near_robot_on_any_lane_that_leads_away():
    desk = Desk(o=(-2, 0, 0))
    grant(desk, Mark((0, 0)))
    desk.see("o", (0, 0, 0))
    desk.holdings["a"] = desk.kernel.add("a", Desk().kernel._settings)
    desk.put("a", (0, 0.85))
    assert grant(desk, Mark((0, -2))) is None


def test_it_stops_wherever_it_may_turn_or_its_direction_changes():
    ahead, back = (
        [straight(1), straight(2, turns=True), straight(3)],
        Mark((0.5, 0), backwards=True, heading=0.0),
    )
    ways = ([STANDING, *ahead], [STANDING, straight(1), back], [STANDING, Mark((1, 0)), straight(2)])
    assert [Grant.along(marks, 0.0, True).stop for marks in ways] == [2, 1, 1]
    assert Grant.along([Mark((0, 0)), Mark((1, 0)), Mark((2, 0), backwards=True)], 0.0, True).stop == 1


def test_at_a_stop_it_turns_to_the_heading_of_what_comes_next():
    desk = Desk(o=(0, 0, 0))
    grant(desk, Mark((1, 0)), Mark((1, 2), backwards=True, heading=-math.pi / 2))
    assert told(desk) == (((0, 0), (1, 0)), -math.pi / 2, False, False, True, True)


def test_it_is_halted_and_seated_without_leave_to_turn():
    desk = Desk(o=(0, 0, 0.3))
    desk.kernel.halt("o")
    assert told(desk) == (((0, 0),), 0.3, False, True, False, False)
    grant(desk, Mark((1, 0)))
    desk.see("o", (1, 0, 2.0))
    desk.kernel.tell_to_wait("o")
    assert told(desk) == (((1, 0),), 1.0, False, False, True, True)


def test_a_heading_that_is_off_is_off_its_grant_and_holds_room_to_turn():
    desk = Desk(o=(0, 0, 0))
    grant(desk, straight(4))
    assert (desk.see("o", (1, 0, 0.14)).position is None, holds_room_to_turn(desk, 1)) == (False, False)
    assert (desk.see("o", (1, 0, 0.16)).position is None, holds_room_to_turn(desk, 1)) == (True, True)
    desk.see("o", (1.1, 0, 0.0))
    assert not holds_room_to_turn(desk, 1)


def test_it_holds_room_to_turn_at_its_start_until_it_is_clear_of_that():
    desk = Desk(o=(-1, 0, 0))
    grant(desk, Mark((0, 0)))
    desk.see("o", (0, 0, 2.0))
    grant(desk, straight(4))
    for x, is_held in ((0.15, True), (0.5, False)):
        desk.see("o", (x, 0, 0))
        desk.kernel.free_behind("o")
        assert (holds_room_to_turn(desk, 0), holds_room_to_turn(desk, 0.5)) == (is_held, False)


def test_a_recall_that_would_turn_it_needs_room_like_any_grant():
    desk = Desk(o=(0, 0, 0), other=(2, 1.0, 0))
    grant(desk, straight(4))
    desk.see("o", (2, 0, 0))
    assert desk.kernel.redirect("o", [Mark((4, 0)), Mark((0, 0))], 0.0) == Veto(("other",))
    assert desk.kernel.redirect("o", [straight(4), STANDING._replace(backwards=True)], 0.0) is None
    assert told(desk)[2:] == (True, True, False, False)


def test_one_that_is_put_down_beside_a_place_where_it_was_told_to_turn_may_still_do_so():
    desk = Desk(o=(-1, 0, 0))
    grant(desk, Mark((0, 0)))
    desk.see("o", (0, 0, 0))
    desk.put("o", (0.05, 0, 0))
    assert holds_room_to_turn(desk, 0)
    desk.put("o", (0.05, 0, 0), vouched=True)
    desk.put("o", (0.06, 0, 0))
    assert (holds_room_to_turn(desk, 0), desk.holdings["o"].doubt) == (False, ())


def test_a_nudge_leads_only_along_its_heading():
    desk = Desk(o=(0, 0, 0))
    assert desk.kernel.nudge("o", (-0.03, 0.03)) is None
    assert told(desk)[:4] == (((0, 0), (-0.03, 0)), 0.0, True, True)


@pytest.mark.parametrize(("y", "overlapping"), [(0.7, ["other"]), (0.75, [])])
def test_outlines_overlap_if_their_allowances_do(y, overlapping):
    assert Desk(o=(0, 0, 0), other=(0, y, 0)).kernel.overlapping("o") == overlapping


def test_it_may_turn_at_a_pivot_that_it_has_backed_to_and_when_it_sets_off_from_there():
    desk = Desk(o=(0, 0, 0))
    grant(desk, straight(-2, turns=True))
    desk.see("o", (-2, 0, 0))
    desk.kernel.tell_to_wait("o")
    assert told(desk) == (((-2, 0),), 1.0, False, False, True, True)
    grant(desk, straight(3))
    assert told(desk) == (((-2, 0), (3, 0)), 0.0, False, True, True, False)


def test_on_a_lane_with_room_to_turn_it_frees_even_the_first_centimetres():
    desk = Desk(o=(0, 0, 0))
    grant(desk, Mark((4, 0)))
    desk.see("o", (0.15, 0, 0))
    desk.kernel.free_behind("o")
    assert desk.holdings["o"].grant.start == (0.15, 0)


@pytest.mark.parametrize(
    ("marks", "yaw", "is_in_doubt"),
    [
        ([Mark((0, 0))], 0.0, True),
        ([STANDING], 1.0, False),
        ([STANDING, straight(0.1)], 0.0, False),
        ([STANDING, straight(0.1)], 0.25, True),
        ([STANDING, straight(3)], 0.0, True),
    ],
)
def test_one_that_is_put_down_is_in_doubt_if_its_old_grant_could_turn_or_move_it(marks, yaw, is_in_doubt):
    desk = Desk(o=None)
    desk.kernel.restore("o", Record(tuple(marks), 0.0))
    desk.put("o", (0.02, 0, yaw))
    assert bool(desk.holdings["o"].doubt) == is_in_doubt


def test_a_stretch_that_it_has_not_been_told_is_no_progress():
    desk = Desk(o=(0, 0, 0))
    grant(desk, straight(1, turns=True), Mark((1, 3)))
    assert desk.see("o", (1, 2, 0)).position is None


def test_it_may_stop_beside_a_robot_where_it_could_not_turn():
    assert grant(Desk(o=(0, 0, 0), other=(2, 1.0, 0)), straight(2)) is None


def test_only_one_that_has_room_to_turn_may_leave_a_near_robot_on_a_lane_that_needs_it():
    away = [Mark((0, 0)), Mark((0, -0.05))]
    for stance, veto in ((STANDING, Veto(("a",))), (away[0], None)):
        desk = Desk(o=None, a=(0, 0.85))
        desk.kernel.restore("o", Record((stance,), 0.0))
        assert grant(desk, away[1]) == veto
    assert Desk(o=(0, 0, 0), a=(0, 0.85)).kernel.redirect("o", away, 0.0) == Veto(("a",))
    assert Desk(b=(0, 0), a=(0, 0.5)).kernel.redirect("b", away, 0.0) is None


def test_it_is_not_nudged_sideways():
    assert Desk(o=(0, 0, 0)).kernel.nudge("o", (0, 0.03)) == Veto()


def test_a_disc_that_docks_may_face_any_way():
    desk = Desk(a=(0, 0))
    grant(desk, straight(2, turns=True), name="a")
    desk.see("a", (0.5, 0, 0))
    assert desk.redirect("a", (0, 0), (0, 2)) is None
    desk.see("a", (1.2, 0, 2.0))
    assert desk.holdings["a"].seen is None
