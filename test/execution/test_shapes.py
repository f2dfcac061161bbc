"""Robots of their own size and shape: where each can go, how it docks, and when it backs out."""

import itertools
import math

import numpy as np
import pytest
from support.drawings import box
from support.outlines import DOCK, OPEN, STATIONS, Yard, floor_of

from ppas_ros.execution import MODES, ErrorCode, Pose, Refusal
from ppas_ros.model.rules import SiteRules
from ppas_ros.simulation.pallets import Pallet

HALL = (3.5, 4.0, 0.0)


def passes(yard, name, y):
    return any(abs(pose.x - 9) < 0.1 and abs(pose.y - y) < 0.3 for pose in yard.tracks[name])


def most_askew(yard, name, left, right, yaw=0.0):
    poses = [pose for pose in yard.tracks[name] if left < pose.x < right]
    return max(abs(math.remainder(pose.yaw - yaw, math.tau)) for pose in poses)


def test_each_size_takes_the_nearest_way_that_it_fits():
    yard = Yard({"cart": (5, 5, 0), "carrier": (5, 3, 0), "drum": (5, 7, 0)})
    yard.reach(cart=Pose(13, 5), carrier=Pose(13, 3), drum=Pose(13, 7))
    assert (passes(yard, "cart", 5), passes(yard, "carrier", 2), passes(yard, "drum", 8)) == (True,) * 3
    assert most_askew(yard, "carrier", 7, 11) < 0.1


def test_each_pair_keeps_only_the_distance_that_it_needs():
    yard = Yard({"cart1": (2, 2, 0), "cart2": (2, 4, 0), "drum": (2, 8, 0)})
    yard.reach(cart1=Pose(5, 5), cart2=Pose(5, 5.61), drum=Pose(5, 4.14))
    assert all(map(yard.fleet.is_on_goal, ("cart1", "cart2", "drum")))
    yard.reach(drum=Pose(5, 4.2))
    assert "taken over" in yard.status("cart1").detail


@pytest.mark.parametrize(
    ("name", "station", "cause"),
    [
        ("carrier", "gap", "too large to stand there"),
        ("drum", "gap", "radius is 0.45"),
        ("forklift", "dock", "too large to stand there"),
        ("tug", "end", "can neither turn nor reverse"),
        ("carrier", Pose(17, 5, 1.5), "too large"),
    ],
)
def test_a_goal_that_a_robot_is_too_large_for_is_refused_at_once(name, station, cause):
    with pytest.raises(Refusal, match=cause):
        Yard({name: HALL, "cart": (13, 1, 0)}).send(name, station)


def test_a_goal_behind_gaps_that_are_too_narrow_names_the_size():
    yard = Yard({"carrier": HALL, "cart": (2, 1, 0)}, floor_of([*OPEN[:2], OPEN[3]])[0])
    outcome = yard.outcome(yard.send("carrier", "east"))
    assert (outcome.code, "too large for the way" in outcome.text) == (ErrorCode.GOAL_UNREACHABLE, True)
    yard.reach(cart="east")


def test_a_class_that_has_no_room_at_all_holds_up_no_other():
    yard = Yard({"forklift": (2, 1, 0), "cart": (5, 1, 0)}, floor_of([(0, 0, 12, 2)])[0], {}, SiteRules())
    yard.reach(cart=Pose(9, 1))
    with pytest.raises(Refusal, match="too large for this map"):
        yard.send("forklift", Pose(6, 1))


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("name", ["cart", "backer", "carrier"])
def test_a_dock_is_reached_and_left_along_its_approach(name, mode):
    yard = Yard({name: (1.2, 3.0, 1.5)}, mode=mode, grants="lanes" if mode == "synchronized" else "paths")
    yard.reach(**{name: "dock"})
    near = [pose for pose in yard.tracks[name] if math.dist(pose.xy, DOCK.xy) < 1.3]
    assert max(abs(math.remainder(pose.yaw - math.pi, math.tau)) for pose in near) < 0.15
    docked = len(yard.tracks[name])
    yard.reach(**{name: Pose(1.2, 8.0)})
    leaving = itertools.takewhile(lambda pose: pose.x < DOCK.x + 1.4, yard.tracks[name][docked:])
    assert max(abs(pose.y - 5) for pose in (*near, *leaving)) < 0.06
    assert (yard.backed[name] > 1.4) == (name != "cart")


@pytest.mark.parametrize("planner", ["pps", "windowed"])
def test_every_planner_docks_equal_discs(planner):
    yard = Yard({f"cart{n}": (3 + n, 2, 0) for n in range(3)}, planner=planner)
    yard.reach(cart0="dock", cart1="dock", cart2="dock")
    near = [pose for track in yard.tracks.values() for pose in track if math.dist(pose.xy, DOCK.xy) < 0.3]
    assert (yard.fleet.planner, max(abs(pose.y - 5) for pose in near) < 0.06) == (planner, True)


def test_only_a_robot_that_reverses_backs_and_only_where_that_is_quicker():
    yard = Yard({"backer": (4, 2, 0), "cart": (4, 6, 0)})
    yard.reach(backer=Pose(2.8, 2), cart=Pose(2.8, 6))
    assert (round(yard.backed["backer"], 1), most_askew(yard, "backer", 0, 9) < 0.2) == (1.2, True)
    yard.reach(backer=Pose(6, 3), cart=Pose(6, 7))
    assert (yard.backed["backer"] < 1.3, yard.backed["cart"] < 0.05) == (True, True)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("planner", ["auto", "pps"])
def test_carriers_change_their_order_in_a_dead_end_that_they_cannot_turn_in(mode, planner):
    yard = Yard({"carrier1": STATIONS["end"], "carrier2": STATIONS["mouth"]}, mode=mode, planner=planner)
    yard.reach(carrier1="mouth", carrier2="end")
    yard.until(lambda: yard.is_at("carrier1", "mouth") and yard.is_at("carrier2", "end"))
    assert max(most_askew(yard, name, 15, 19) for name in yard.tracks) < 0.1


def test_a_goal_that_faces_the_other_way_in_an_aisle_is_reached_backwards():
    yard, turned = Yard({"carrier": HALL}), Pose(18.2, 5, math.pi)
    yard.reach(carrier="end")
    yard.reach(carrier=turned)
    assert yard.is_at("carrier", turned)


def test_a_carrier_moves_along_an_aisle_without_leaving_it():
    yard = Yard({"carrier": (18.2, 5.03, -0.01)})
    yard.reach(carrier="mouth")
    yard.reach(carrier="end")
    assert min(pose.x for pose in yard.tracks["carrier"]) > 16


def test_an_outline_that_cannot_reverse_drives_on_through_an_aisle():
    yard = Yard({"tug": HALL})
    yard.reach(tug="aisle")
    yard.reach(tug="west")
    assert (yard.backed["tug"] < 0.1, passes(yard, "tug", 8) or most_askew(yard, "tug", 8, 10) > 3) == (
        True,
        True,
    )


@pytest.mark.parametrize("degrees", [17, 45, 100])
def test_aisles_need_not_lie_along_the_map(degrees):
    grid, turn = floor_of(OPEN[:3], degrees)
    start, goal = (Pose(*(np.array(place) @ turn).tolist()) for place in ((3, 5), (13, 5)))
    Yard({"carrier": start}, grid, {}, SiteRules()).reach(carrier=goal)


@pytest.mark.parametrize("zones", [(), (box("slow", 1, 1, 3, 3, speed_limit=0.6),)])
@pytest.mark.parametrize("half", [0.8, 1.2])
def test_a_carrier_turns_in_a_lobby_between_aisles_that_has_no_room_for_a_lane(half, zones):
    lobby = (9 - half, 2 - half, 9 + half, 2 + half)
    grid = floor_of([(0, 0, 5, 4), (5, 1.5, 9, 2.5), lobby, (8.5, 2, 9.5, 6), (7, 6, 12, 10)])[0]
    yard = Yard({"tug": (2, 2, 0)}, grid, {}, SiteRules(zones=zones))
    yard.reach(tug=Pose(10, 8))
    yard.reach(tug=Pose(9, 2, 1.0))


@pytest.mark.parametrize("name", ["backer", "carrier"])
def test_a_dock_that_faces_away_from_its_wall_is_backed_into(name):
    charger = Pose(0.7, 5.0, 0.0)
    yard = Yard({name: HALL}, stations={"charger": charger}, rules=SiteRules(approaches={charger: 1.5}))
    yard.reach(**{name: "charger"})
    assert yard.backed[name] > 1.4
    yard.reach(**{name: Pose(3, 8)})
    assert most_askew(yard, name, 0, 1.8) < 0.15


def test_a_carrier_that_stands_askew_in_an_aisle_is_never_sent_along_a_wall():
    texts = []
    for seed, yaw in enumerate((-0.09, -0.15, -0.16, -0.17, -0.18, -0.24)):
        yard = Yard({"carrier": (9, 1.96, yaw)}, seed=seed)
        texts.append(yard.outcome(yard.send("carrier", "east")).text)
    assert (texts[0], "no room to turn where it stands" in texts[-1]) == ("reached", True)


def test_carriers_that_are_parked_too_close_to_turn_first_drive_clear():
    yard = Yard({"tug1": (2, 2, 0.01), "tug2": (2, 2.93, -0.01)})
    yard.reach(tug1=Pose(2, 8), tug2=Pose(5, 8))


@pytest.mark.parametrize("mode", MODES)
def test_a_recall_backs_a_carrier_out_of_an_aisle(mode):
    yard = Yard({"carrier": (5, 2, 0)}, mode=mode)
    yard.site.robots.pallets.standing.append(Pallet(10, 2))
    yard.reach(carrier=Pose(13, 2))
    inside = [pose for pose in yard.tracks["carrier"] if 7 < pose.x < 11 and pose.y < 3]
    assert (max(abs(pose.yaw) for pose in inside) < 0.1, passes(yard, "carrier", 8)) == (True, True)


def test_a_restart_keeps_a_carrier_going_backwards():
    yard = Yard({"carrier": STATIONS["end"]})
    yard.send("carrier", "east")
    yard.until(lambda: yard.pose("carrier").x < 17)
    yard.restart()
    yard.until(lambda: yard.is_at("carrier", "east"))
    assert most_askew(yard, "carrier", 15, 19) < 0.1


def test_a_speed_limit_holds_in_an_aisle():
    slow = SiteRules(zones=(box("slow", 7.5, 1.5, 10.5, 2.5, speed_limit=0.3),))
    yard = Yard({"carrier": (5, 2, 0)}, floor_of(OPEN[:3])[0], rules=slow)
    yard.reach(carrier=Pose(13, 2))
    assert sum(8 < pose.x < 10 for pose in yard.tracks["carrier"]) > 60


def test_an_aisle_can_be_one_way_and_be_closed():
    yard = Yard(
        {"carrier": (5, 2, 0)}, rules=SiteRules(zones=(box("east", 7.5, 1.5, 10.5, 2.5, one_way=0.0),))
    )
    yard.reach(carrier=Pose(13, 2))
    assert passes(yard, "carrier", 2)
    yard.tracks["carrier"].clear()
    yard.reach(carrier=Pose(5, 2))
    yard.fleet.close_zone("east", yard.now)
    yard.reach(carrier=Pose(13, 2))
    assert not passes(yard, "carrier", 2)


def test_the_status_names_a_held_robot_that_plugs_an_aisle():
    yard = Yard({"carrier": HALL, "cart": STATIONS["mouth"]})
    yard.fleet.hold("cart", yard.now)
    ticket = yard.send("carrier", "end")
    yard.until(lambda: "cart" in yard.status("carrier").detail, 10)
    yard.fleet.release("cart", yard.now)
    assert yard.outcome(ticket).code is ErrorCode.NONE
