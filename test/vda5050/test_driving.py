"""Grants become orders that an independent vehicle accepts, and its reports become poses."""

import math

import pytest
from support.vda_bench import path

from ppas_ros.drivers.vda5050.polyline import Polyline
from ppas_ros.model.geometry import Pose
from ppas_ros.model.waypoint import Waypoint

pytestmark = pytest.mark.slow


def worst_pose_error(bench):
    return max(math.dist(pose.xy, truth.xy) for pose, truth in bench.poses)


def test_a_lengthened_path_is_one_order_with_stitched_updates(bench):
    bench.give(path((0, 0), (2, 0)))
    bench.until(lambda: bench.truth.x > 1.2)
    bench.give(path((1, 0), (3, 0), (3, 2), yaw=math.pi))
    bench.arrive()
    bench.give(path((3, 2), (1, 2), yaw=-math.pi))
    bench.arrive()

    assert bench.refusals == bench.instant("cancelOrder") == []
    assert len({order["orderId"] for order in bench.orders}) == 1
    assert [order["orderUpdateId"] for order in bench.orders] == list(range(len(bench.orders)))
    for before, update in zip(bench.orders, bench.orders[1:], strict=False):
        assert update["nodes"][0] == before["nodes"][-1]
    route = Polyline([(0, 0), (3, 0), (3, 2), (1, 2)])
    assert max(route.locate(pose.xy)[0] for pose in bench.track) < 1e-6
    assert worst_pose_error(bench) < 0.06


def test_a_standing_vehicle_has_a_heartbeat_and_is_sent_no_order(bench):
    bench.give(path((0, 0)))
    bench.poses.clear()
    bench.run(70)
    assert len(bench.poses) >= 70 * 4
    assert (bench.orders, bench.fault) == ([], "")
    assert len(bench.instant("stateRequest")) <= 1


def test_a_new_heading_turns_the_vehicle_on_the_spot(bench):
    bench.give(path((0, 0), yaw=2.0))
    bench.arrive()
    assert (bench.truth, bench.refusals) == (pytest.approx((0, 0, 2)), [])


def test_lanes_are_driven_too_and_at_their_speed_limit(make_bench):
    bench = make_bench("stream")
    bench.give(Waypoint(1, 1, (0, 0), Pose(2, 0), speed_limit=0.25))
    bench.arrive()
    assert 8 < bench.now < 10
    bench.give(Waypoint(1, 2, (2, 0), Pose(0, 0)))
    bench.arrive()
    assert bench.now < 13


def test_a_recall_waits_for_the_cancel_and_goes_back_round_the_corner(bench):
    bench.give(path((0, 0), (1, 0), (1, 3)))
    bench.until(lambda: bench.truth.y > 0.5)
    bench.ask("block", blocked=True)
    bench.until(lambda: bench.fault == "has stopped on its way")
    seen, orders = bench.poses[-1][0], len(bench.orders)
    bench.give(path(seen.xy, *[(1, 0)] * (seen.y > 0), (0, 0), yaw=math.pi))
    bench.until(lambda: len(bench.orders) > orders)
    assert [action["actionStatus"] for action in bench.ask("state")["actionStates"]][-1] == "FINISHED"
    bench.ask("block", blocked=False)
    bench.arrive()

    assert (len(bench.instant("cancelOrder")), bench.refusals, bench.fault) == (1, [], "")
    assert bench.orders[-1]["orderId"] != bench.orders[0]["orderId"]
    assert max(Polyline([(0, 0), (1, 0), (1, 0.6)]).locate(pose.xy)[0] for pose in bench.track) < 1e-6
    assert worst_pose_error(bench) < 0.06


@pytest.mark.parametrize("restarts", [False, True])
def test_a_vehicle_with_no_position_is_nowhere_between_a_cancel_and_its_next_node(make_bench, restarts):
    bench = make_bench("nodes")
    bench.give(path((0, 0), (3, 0)))
    bench.until(lambda: bench.truth.x > 1.6)
    bench.ask("block", blocked=True)
    bench.ask("set", state={"paused": True})
    bench.run(1)
    bench.poses.clear()
    bench.give(path((1, 0)))
    bench.run(2)
    bench.ask("set", state={"actionStates": []})  # No trace of the cancel is left.
    if restarts:
        bench.restart_bridge()
    bench.run(5)
    assert (bench.poses, bench.ask("state")["nodeStates"]) == ([], [])
    bench.ask("set", state={"paused": False})
    bench.run(5)
    assert bench.poses == []
    bench.ask("block", blocked=False)
    bench.arrive()
    assert (worst_pose_error(bench), bench.refusals) == (0, [])


def test_a_restarted_bridge_lets_the_vehicle_finish_its_base(bench):
    bench.give(path((0, 0), (3, 0)))
    bench.until(lambda: bench.truth.x > 1.3)
    bench.restart_bridge()
    bench.run(0.5)
    bench.give(path((1, 0), (5, 0)))
    bench.arrive()
    bench.restart_bridge()
    orders = len(bench.orders)
    bench.arrive()
    assert (bench.instant("cancelOrder"), bench.refusals, len(bench.orders)) == ([], [], orders)
    assert [pose.x for pose in bench.track] == sorted(pose.x for pose in bench.track)


def test_a_recall_that_came_while_the_bridge_was_down_is_obeyed(make_bench):
    bench = make_bench("stream")
    bench.give(path((0, 0), (5, 0)))
    bench.until(lambda: bench.truth.x > 1.3)
    bench.ask("block", blocked=True)
    bench.grant = path(bench.truth.xy, (0, 0))
    bench.restart_bridge()
    bench.run(2)
    bench.ask("block", blocked=False)
    bench.arrive()
    assert max(pose.x for pose in bench.track) < 1.4


def test_a_vehicle_that_restarts_on_an_edge_is_sent_on(bench):
    bench.give(path((0, 0), (3, 0)))
    bench.until(lambda: bench.truth.x > 1.5)
    bench.ask("restart")
    bench.arrive()
    assert (bench.truth.xy, bench.refusals) == ((3, 0), [])
    assert worst_pose_error(bench) < 0.06


def test_a_vehicle_that_reports_only_every_30_seconds_arrives_with_no_fault(make_bench):
    bench = make_bench("seldom", speed=0.2)
    bench.give(path((0, 0), (8, 0)))
    bench.until(lambda: bench.fault or bench.poses[-1][0].x == 8)
    assert (bench.fault, bench.refusals, bench.now < 61) == ("", [], True)
    assert worst_pose_error(bench) < 0.06


@pytest.mark.parametrize("left_at", [1.0, 1.5])
def test_a_vehicle_with_no_position_that_was_driven_by_hand_must_prove_its_node(make_bench, left_at):
    bench = make_bench("nodes")
    bench.ask("set", state={"operatingMode": "MANUAL", "driving": True})
    bench.ask("move", x=left_at, y=0)
    bench.ask("set", state={"lastNodeId": "x1000y0"})
    bench.run(1)
    bench.poses.clear()
    bench.ask("set", state={"operatingMode": "AUTOMATIC", "driving": False})
    bench.run(3)
    if left_at == 1.0:
        assert (bench.poses[-1][0].xy, bench.fault) == ((1, 0), "")
    else:
        assert (bench.poses, bench.truth.x) == ([], 1.5)
        assert "not within deviation range" in bench.fault


def test_a_vehicle_off_its_grant_is_not_sent_along_it(bench):
    bench.give(path((0, 0.2), (3, 0.2)))
    bench.run(10)
    assert bench.orders == []


def test_the_vehicles_map_is_turned_and_shifted_into_ours(make_bench):
    bench = make_bench("stream", origin=(10, 5, math.pi / 2))
    assert bench.poses[-1][0] == pytest.approx((10, 5, math.pi / 2))
    bench.give(path((10, 5), (12, 5)))
    bench.arrive()
    assert bench.truth == pytest.approx((0, -2, -math.pi / 2), abs=1e-5)


def test_drawn_lanes_give_their_node_ids(make_bench):
    drawn = {"N1": (0, 0), "N2": (1.5, 0), "N3": (4, 0), "N4": (4, 3), "aside": (2, 0.3)}
    bench = make_bench("nodes", drawn=drawn, node="N1")
    bench.give(path((0, 0), (4, 0), (4, 2)))
    bench.arrive()
    edges = [(edge["startNodeId"], edge["endNodeId"]) for order in bench.orders for edge in order["edges"]]
    assert edges == [("N1", "N2"), ("N2", "N3"), ("N3", "x4000y2000")]


@pytest.mark.parametrize("seed", range(3))
def test_lost_messages_and_restarts_cost_only_time(bench, seed):
    """The grant advances on the poses, as the coordinator's does. No pose may be ahead of the vehicle."""
    corners = [(0, 0), (3, 0), (3, 2), (6, 2), (6, 5), (12, 5)]
    route, chance = Polyline(corners), bench.random
    chance.seed(seed)
    bench.loss = 0.2
    freed = granted = 0.0
    while freed < route.length:
        assert bench.now < 900, bench.fault
        freed = max(freed, route.locate(bench.poses[-1][0].xy)[1])
        if granted < route.length and granted - freed < 1.5:
            granted = min(route.length, granted + chance.uniform(0.6, 2.5))
            between = [p for p, along in zip(corners, route.corners, strict=True) if freed < along < granted]
            bench.give(path(route.at(freed), *between, route.at(granted)))
        if chance.random() < 0.004:
            bench.restart_bridge()
        if chance.random() < 0.002:
            bench.ask("restart")
        bench.step()
        distance, along = route.locate(bench.truth.xy)
        assert distance < 0.051
        assert freed - 0.051 < along < granted + 1e-5
    assert bench.refusals == []
