"""The nodes on a site that has drawn lanes and no map."""

import numpy as np
from nav_msgs.msg import OccupancyGrid
from std_msgs.msg import Float32
from support.lane_samples import nav2, saved

from ppas_ros.model.geometry import Pose
from ppas_ros.model.grid import Grid
from ppas_ros.msg import FleetStatus, SimulatorReport
from ppas_ros.nodes import conversions
from ppas_ros.nodes.launching.description import Arguments, describe

FLEET = "robots: [{name: ada, start: dock, goal: pick}]"


def test_the_launch_description_makes_a_floor_and_a_fleet_of_lanes_alone(tmp_path):
    lanes = saved(tmp_path, nav2())
    description = describe(Arguments(lanes=lanes), tmp_path)
    [robot] = description.fleet.robots
    assert robot.start.x == 5.5
    assert description.map_file == str(tmp_path / "lanes.yaml")
    assert [node.parameters["lanes"] for node in description.nodes if node.executable == "coordinator"] == [
        lanes
    ]


def test_a_robot_drives_to_a_drawn_station_under_the_lanes_limit_and_a_speed_mask(ros, tmp_path):
    files = {"lanes": saved(tmp_path, nav2()), "fleet_file": saved(tmp_path, FLEET, "fleet.yaml")}
    speeds = ros.collect(Float32, "ada/lane_speed", conversions.LATCHED)
    statuses = ros.collect(FleetStatus, "fleet/status", conversions.LATCHED)
    reports = ros.collect(SimulatorReport, "simulator/report", conversions.LATCHED)
    ros.start("coordinator", use_sim_time=True, **files)
    ros.start("simulator", use_sim_time=True, clock_speed=10.0, **files)
    mask = Grid(np.full((1, 1), 75, np.int8), 2.0, Pose(4, 0))
    message = conversions.grid_to_ros(mask, conversions.header_to_ros("map", 0))
    ros.publisher(OccupancyGrid, "speed_filter_mask", conversions.LATCHED).publish(message)
    ros.start("follower", use_sim_time=True, fleet_file=files["fleet_file"])
    ros.until(lambda: statuses and statuses[-1].goals_reached, "the goal")
    assert [round(speed.data, 3) for speed in speeds if speed.data][-1] == 0.2  # a quarter of 0.8 m/s
    assert max(speed.data for speed in speeds) <= 0.301
    assert abs(reports[-1].poses[0].position.x - 5.5) < 0.2
    assert reports[-1].contacts == 0


def test_every_node_that_needs_stations_is_given_the_lanes(tmp_path):
    lanes, fleet = saved(tmp_path, nav2()), saved(tmp_path, FLEET, "fleet.yaml")
    tasks = saved(tmp_path, "from,to\ndock,pick\n", "tasks.csv")
    nodes = describe(Arguments(lanes=lanes, fleet=fleet, tasks=tasks), tmp_path).nodes
    given = {node.executable for node in nodes if node.parameters.get("lanes") == lanes}
    assert given == {"coordinator", "simulator", "task_feeder"}
