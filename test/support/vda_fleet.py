"""Six virtual vehicles and two followers in the bundled warehouse, with every node as its own process."""

import json
import random
import time
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np
import yaml
from rclpy.action import ActionClient
from scipy.spatial.distance import pdist
from support.vda_peers import Mosquitto, VirtualVehicles

from ppas_ros.action import MoveFleet
from ppas_ros.formats.fleet_file import read_fleet
from ppas_ros.formats.map_file import read_map
from ppas_ros.msg import FleetStatus, RobotGoal, SimulatorReport, Task, TaskList, TaskStop
from ppas_ros.nodes import conversions
from ppas_ros.nodes.launching.description import Arguments, bundled, describe
from ppas_ros.roadmap import Floor
from ppas_ros.srv import ConfirmStop, SubmitTask

SPEED = 2.0
FOLLOWERS = ("robot6", "robot8")
VEHICLES = ("robot1", "robot2", "robot3", "robot4", "robot5", "robot7")
PALLET = json.dumps({"stationType": "floor", "loadType": "EPAL", "duration": 0.2})
_SHIFT = 100.0  # The vehicles' map has its origin this far along our x axis.


class Findings(NamedTuple):
    closest_robots: float  # metres between centres
    closest_wall: float
    refusals: list
    messages: list  # all that the vehicles were sent, as (topic, JSON)


class MixedFleet:
    """The first eight robots of the bundled fleet. Contacts are judged by true positions alone."""

    def __init__(self, ros, folder, broker, vehicles, without_position):
        self._ros, self._broker, self._vehicles = ros, broker, vehicles
        self.spec = read_fleet(bundled("fleet.yaml"))
        self.starts = {robot.name: robot.start for robot in self.spec.robots[:8]}
        robots = []
        for name, (x, y, yaw) in self.starts.items():
            robots.append({"name": name, "start": [x, y, yaw]})
            if name in VEHICLES:
                reports = "nodes" if name in without_position else "stream"
                address = {"manufacturer": "acme", "serial_number": name, "map_id": "hall"}
                vehicle = {**address, "map_origin": [_SHIFT, 0], "only_at_nodes": reports == "nodes"}
                robots[-1] |= {"max_speed": SPEED, "vda5050": vehicle}
                node = f"x{round((x - _SHIFT) * 1000)}y{round(y * 1000)}"
                vehicles.ask(
                    "add", name=name, pose=[x - _SHIFT, y, yaw], node=node, reports=reports, speed=SPEED
                )
        stations = {name: list(pose) for name, pose in self.spec.stations.items()}
        fleet_file = Path(folder, "fleet.yaml")
        fleet_file.write_text(yaml.safe_dump({"stations": stations, "robots": robots}))

        self._reports = ros.collect(SimulatorReport, "simulator/report")
        self._statuses = ros.collect(FleetStatus, "fleet/status", conversions.LATCHED)
        self._tasks = ros.collect(TaskList, "fleet/tasks", conversions.LATCHED)
        self._submitter = ros.node.create_client(SubmitTask, "submit_task")
        self._confirmer, self._confirmed = ros.node.create_client(ConfirmStop, "confirm_stop"), set()
        # DDS may lose the reply to a client that has only just been made, most of all while a node starts.
        self._mover = ActionClient(ros.node, MoveFleet, "move_fleet")
        arguments = Arguments(
            map=bundled("warehouse.yaml"), fleet=str(fleet_file), broker=broker.url, mode="pipelined"
        )
        for node in describe(arguments, Path(folder)).nodes:
            if node.executable == "vda5050_bridge":
                self._bridge_spec, self._bridge = node, ros.start_spec(node)
            elif node.executable != "console":
                ros.start_spec(node)
        ros.until(lambda: self._reports and self._statuses and self._tasks, "the nodes")

    def close(self):
        self._mover.destroy()

    def exchange_places(self, names, patience):
        """Each robot swaps with its neighbour in the list."""
        places = {name: self.starts[names[index ^ 1]] for index, name in enumerate(names)}
        header = conversions.header_to_ros("map", 0)
        goals = [
            RobotGoal(robot=name, pose=conversions.stamped_pose_to_ros(place, header))
            for name, place in places.items()
        ]
        self._ros.until(self._mover.server_is_ready, "move_fleet")
        handle = self._ros.result(self._mover.send_goal_async(MoveFleet.Goal(goals=goals)))
        future = handle.get_result_async()
        self.until(future.done, patience)
        assert future.result().result.error_code == 0, future.result().result
        for name, (x, y, _) in self._vehicles.ask("report")["poses"].items():
            if name in places:
                assert np.hypot(x + _SHIFT - places[name].x, y - places[name].y) < 0.05, name

    def submit(self, origin, destination, robot=""):
        stops = [
            TaskStop(station=station, action=action, parameters=PALLET)
            for station, action in ((origin, "pick"), (destination, "drop"))
        ]
        self._ros.until(self._submitter.service_is_ready, "submit_task")
        request = SubmitTask.Request(task=Task(stops=stops, robot=robot))
        reply = self._ros.result(self._submitter.call_async(request))
        assert reply.success, reply.error_msg

    def submit_random(self, count, seed):
        chance = random.Random(seed)
        for _ in range(count):
            self.submit(
                *chance.sample([name for name in self.spec.stations if name[:4] in ("dock", "pick")], 2)
            )

    @property
    def tasks(self):
        return self._tasks[-1]

    def until_ended(self, count, patience):
        self.until(lambda: self.tasks.done + self.tasks.failed + self.tasks.cancelled >= count, patience)

    def until(self, condition, patience):
        """Meanwhile a follower's stop is confirmed, as the person who loads it would."""
        deadline = time.monotonic() + patience
        while not condition():
            robots = self._statuses[-1].robots
            assert time.monotonic() < deadline, [(robot.name, robot.state, robot.detail) for robot in robots]
            self._ros.spin(0.1)
            del self._statuses[:-1], self._tasks[:-1]
            for status in self.tasks.tasks:
                stop = (status.task.id, status.stop)
                if status.awaits_confirmation and status.robot in FOLLOWERS and stop not in self._confirmed:
                    self._confirmed.add(stop)
                    self._confirmer.call_async(ConfirmStop.Request(id=stop[0], stop=stop[1]))

    def restart_broker(self, down_for):
        self._kill_under_way(self._broker.kill, down_for)
        self._broker.start()

    def restart_bridge(self, down_for):
        self._kill_under_way(self._bridge.kill, down_for)
        self._bridge = self._ros.start_spec(self._bridge_spec)

    def findings(self):
        """The followers' true positions, which come five times a second, are interpolated."""
        stamps = [conversions.time_from_ros(report.header.stamp) for report in self._reports]
        trace = [sample for sample in self._vehicles.ask("trace") if stamps[0] <= sample[0] <= stamps[-1]]
        times = [moment for moment, _ in trace]
        tracks = [
            np.array([poses[name][:2] for _, poses in trace]) + np.array([_SHIFT, 0]) for name in trace[0][1]
        ]
        for index in range(len(FOLLOWERS)):
            places = [conversions.pose_from_ros(report.poses[index]).xy for report in self._reports]
            tracks.append(np.column_stack([np.interp(times, stamps, axis) for axis in np.transpose(places)]))
        moments = np.stack(tracks, axis=1)
        assert moments.shape[1] == len(self.starts)
        return Findings(
            min(pdist(places).min() for places in moments),
            Floor(read_map(bundled("warehouse.yaml"))).clearance(moments.reshape(-1, 2)).min(),
            self._vehicles.ask("report")["refusals"],
            [(topic, json.loads(payload)) for topic, payload in self._vehicles.ask("heard")],
        )

    def _kill_under_way(self, kill, down_for):
        self.until(lambda: any(self._vehicles.ask("state", name=name)["driving"] for name in VEHICLES), 120)
        kill()
        back_at = time.monotonic() + down_for
        self.until(lambda: time.monotonic() > back_at, down_for + 60)


@contextmanager
def mixed_fleet(ros, folder, without_position):
    with ExitStack() as stack:
        broker = stack.enter_context(Mosquitto(folder))
        vehicles = stack.enter_context(VirtualVehicles(broker.url))
        yield stack.enter_context(closing(MixedFleet(ros, folder, broker, vehicles, without_position)))
