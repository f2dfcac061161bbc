"""A mixed fleet's outlines and approaches reach the console, its replays and RViz over real DDS."""

import json
import math
import re
import time

import pytest
from geometry_msgs.msg import PointStamped, PoseStamped
from support.console import Api, until
from support.outside_robots import HEADER, hall, publish_map, stamped
from visualization_msgs.msg import Marker, MarkerArray

from ppas_ros import msg, srv
from ppas_ros.nodes import conversions

FLEET = """
stations:
  dock: {x: 7, y: 1.5, yaw: 0, approach: 1.5}
robots:
  - {name: long, reverses: true, footprint: [[0.7, 0.2], [0.7, -0.2], [-0.2, -0.2], [-0.2, 0.2]]}
  - {name: wide, robot_radius: 0.35}
  - plain
"""
OUTLINE = [[-0.2, -0.2], [0.7, -0.2], [0.7, 0.2], [-0.2, 0.2]]
POSES = {"long": (2, 2, math.pi / 2), "wide": (6, 3.5, 0), "plain": (2.7, 2.6, 0)}


@pytest.fixture
def coordinator(ros, tmp_path):
    (tmp_path / "fleet.yaml").write_text(FLEET)
    publish_map(ros.node, hall())
    return ros.start("coordinator", fleet_file=str(tmp_path / "fleet.yaml"), stall_timeout=30)


def test_rviz_shows_each_body_and_a_click_selects_by_the_outline(ros, coordinator):
    arrays = ros.collect(MarkerArray, "fleet/markers")
    publishers = {name: ros.publisher(PoseStamped, f"{name}/pose") for name in POSES}

    def drawn(namespace):
        for name, publisher in publishers.items():
            publisher.publish(stamped(POSES[name]))
        return {m.id: m for each in arrays for m in each.markers if m.ns == namespace and m.action == m.ADD}

    ros.until(lambda: len(drawn("robots")) == 3 and drawn("approaches"))
    long, wide, plain = (drawn("robots")[index] for index in range(3))
    assert (long.type, wide.scale.x, plain.scale.x) == (Marker.TRIANGLE_LIST, 0.7, 0.4)
    assert {(round(point.x, 6), point.y) for point in long.points} == set(map(tuple, OUTLINE))
    assert conversions.pose_from_ros(long.pose) == pytest.approx(POSES["long"])
    assert [(point.x, point.y) for point in drawn("approaches")[0].points] == [(5.5, 1.5), (7, 1.5)]

    clicks = ros.publisher(PointStamped, "fleet/selection/click")
    for place, word in (((2.15, 2.6), "long is selected"), ((1.3, 2), "no robot is selected")):
        clicks.publish(PointStamped(header=HEADER, point=conversions.point_to_ros(place)))
        ros.until(lambda word=word: word in ros.output(coordinator), word)


def test_the_console_follows_robots_that_come_and_go_and_an_approach_that_changes(ros, coordinator):
    pytest.importorskip("aiohttp", reason="the console needs aiohttp")
    began, told = time.time(), ros.collect(msg.FleetBodies, "fleet/bodies", conversions.LATCHED)
    console = ros.start("console", port=0)
    api = Api(until(lambda: re.search(r"console: (http\S+)", ros.output(console)))[1])

    def shown(key, field):
        return {each["name"]: each.get(field) for each in api.get("layout").json.get(key, ())}

    def replayed(path):
        data = re.search(r'id="data"[^>]*>(.*?)</script>', api.get(path).body.decode())
        return data and {body["name"] for body in json.loads(data[1])["bodies"]}

    until(lambda: shown("bodies", "outline") == {"long": OUTLINE, "wide": []})
    until(lambda: shown("stations", "approach") == {"dock": 1.5})
    until(lambda: replayed(f"replay?since={began}") == {"long", "wide"})
    assert ros.call(srv.ChangeRobot, "remove_robot", robot="long").success
    until(lambda: list(shown("bodies", "outline")) == ["wide"] and api.get("robots/long").status == 404)
    assert replayed("replay") == replayed(f"replay?since={began}") == {"long", "wide"}
    assert ros.call(srv.ChangeRobot, "add_robot", robot="long").success
    ros.until(lambda: told and [robot.name for robot in told[-1].robots] == ["wide", "long"])
    until(lambda: shown("bodies", "outline").get("long") == OUTLINE)

    assert api.request("PUT", "stations/dock", {"pose": [7, 1.5, 0], "approach": 1}).status == 200
    until(lambda: shown("stations", "approach") == {"dock": 1})
