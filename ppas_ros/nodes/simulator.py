"""The `simulator` executable: `cmd_vel` in, noisy poses and a count of contacts out.

Under `use_sim_time` it owns `/clock`. The clock runs fast only while robots move, and waits for their
followers to answer. A busy computer then slows the run down, and no robot overshoots or seems stalled.
"""

import time
from functools import partial

import numpy as np
from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
from rclpy.node import Node
from rclpy.qos import QoSProfile
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Header

from ppas_ros.formats.map_file import read_map, read_mask
from ppas_ros.model.errors import InputError
from ppas_ros.model.geometry import Pose
from ppas_ros.msg import DoorRequests, DoorState, SimulatorReport
from ppas_ros.nodes import conversions, shell
from ppas_ros.nodes.parameters import SimulatorParameters, declare_fleet
from ppas_ros.nodes.stations import follow_stations
from ppas_ros.roadmap import Floor, lane_floor
from ppas_ros.simulation.batteries import Batteries, BatteryModel
from ppas_ros.simulation.doors import DoorModel, SimulatedDoors
from ppas_ros.simulation.localisation import Localisation, LocalisationModel
from ppas_ros.simulation.pallets import PalletModel, Pallets
from ppas_ros.simulation.placement import place_robots
from ppas_ros.simulation.robots import RobotModel, Robots

_STEP = 0.05  # simulated seconds
_REPORT_STEPS = 4
_BATTERY_STEPS = 20
_COMMAND_TIMEOUT = 0.25  # simulated seconds after which a robot stops, as a real base does
_IDLE_PACE = 0.8  # real seconds a simulated second, at least, while no robot moves
_LONGEST_HOLD = 1.0  # real seconds that the clock waits for a follower


class SimulatorNode(Node):  # type: ignore[misc]
    """Simulates the robots of a fleet file on a map."""

    def __init__(self) -> None:
        super().__init__("simulator")
        fleet = declare_fleet(self)
        own = shell.declare(self, SimulatorParameters)
        model = shell.declare(self, RobotModel, **fleet.parameters)
        localisation, pallets = shell.declare(self, LocalisationModel), shell.declare(self, PalletModel)
        if own.map_file:
            grid = read_map(own.map_file, yaw=own.map_yaw)
        elif fleet.rules.drawing:
            grid = lane_floor(fleet.rules.drawing, fleet.classes[-1].radius, fleet.margin)
        else:
            raise InputError("no map: set the parameter map_file or lanes")
        keepout = read_mask(own.keepout_file, yaw=own.map_yaw) if own.keepout_file else None
        fleet = place_robots(grid, fleet, own.seed, keepout)
        self._names, self._frame = fleet.names, own.map_frame
        self._robots = Robots(
            Floor(grid),
            [robot.start for robot in fleet.robots if robot.start],
            model,
            own.seed,
            profiles=[robot.profile for robot in fleet.robots],
            pallets=Pallets(pallets, model.robot_radius, own.seed),
        )
        self._localisation = Localisation(len(self._names), localisation, own.seed)
        self._steps, self._stepped_at = 0, time.monotonic()
        self._commanded_at = np.zeros(len(self._names), int)  # in steps

        self._report = self.create_publisher(SimulatorReport, "simulator/report", conversions.LATCHED)
        self._poses = []
        for robot, name in enumerate(self._names):
            self._poses.append(self.create_publisher(PoseStamped, f"{name}/pose", conversions.LATEST))
            kind, on_command = TwistStamped if own.stamped else Twist, partial(self._on_command, robot)
            self.create_subscription(kind, f"{name}/cmd_vel", on_command, conversions.LATEST)
        battery = shell.declare(self, BatteryModel)
        self._batteries = Batteries(fleet, battery, own.seed) if battery.battery_minutes else None
        self._levels = [
            self.create_publisher(BatteryState, f"{name}/battery_state", conversions.RELIABLE)
            for name in (self._names if self._batteries else ())
        ]
        follow_stations(self, self._batteries.meet_site if self._batteries else lambda _: None)
        self._doors, self._door_requests = SimulatedDoors(shell.declare(self, DoorModel)), DoorRequests()
        self._door_states = self.create_publisher(DoorState, "fleet/door_states", QoSProfile(depth=100))
        self.create_subscription(DoorRequests, "fleet/doors", self._on_doors, conversions.LATCHED)
        if self.get_parameter("use_sim_time").value:
            self._clock_out = self.create_publisher(Clock, "/clock", conversions.RELIABLE)
            shell.steady_timer(self, _STEP / own.clock_speed, self._step_clock)
        else:
            shell.steady_timer(self, _STEP, lambda: self._step(shell.seconds_now(self)))

    def _on_command(self, robot: int, message: Twist | TwistStamped) -> None:
        twist = message.twist if isinstance(message, TwistStamped) else message
        self._robots.command(robot, twist.linear.x, twist.angular.z)
        self._commanded_at[robot] = self._steps

    def _on_doors(self, message: DoorRequests) -> None:
        self._door_requests = message

    def _step_clock(self) -> None:
        moving = self._robots.commands.any(axis=1)
        unanswered = (moving & (self._commanded_at < self._steps - 1)).any()
        hold = _LONGEST_HOLD if unanswered else 0.0 if moving.any() else _STEP * _IDLE_PACE
        if time.monotonic() - self._stepped_at < hold:
            return
        self._stepped_at = time.monotonic()
        now = (self._steps + 1) * _STEP
        self._clock_out.publish(Clock(clock=conversions.time_to_ros(now)))
        self._step(now)

    def _step(self, now: float) -> None:
        self._robots.commands[(self._steps - self._commanded_at) * _STEP > _COMMAND_TIMEOUT] = 0
        if self._batteries:
            self._robots.commands[self._batteries.empty] = 0
        contacts = self._robots.contacts
        self._robots.advance(_STEP)
        self._steps += 1
        if self._robots.contacts > contacts:
            self.get_logger().error(f"contact: {self._robots.contacts} so far")
        header = conversions.header_to_ros(self._frame, now)
        for robot, pose, stamp in self._localisation.measure(self._robots.poses, now):
            stamped = header if stamp == now else conversions.header_to_ros(self._frame, stamp)
            self._poses[robot].publish(conversions.stamped_pose_to_ros(pose, stamped))
        if self._steps % _REPORT_STEPS == 0:
            self._publish_report(header)
            asked = self._door_requests
            for name, is_open in self._doors.states(asked.doors, asked.wanted, now).items():
                self._door_states.publish(DoorState(door=name, is_open=is_open))
        if self._batteries and self._steps % _BATTERY_STEPS == 0:
            self._batteries.advance(self._robots, _BATTERY_STEPS * _STEP)
            for publisher, level in zip(self._levels, self._batteries.levels.tolist(), strict=True):
                publisher.publish(BatteryState(header=header, percentage=level, present=True))

    def _publish_report(self, header: Header) -> None:
        self._report.publish(
            SimulatorReport(
                header=header,
                names=self._names,
                poses=[conversions.pose_to_ros(Pose(*pose)) for pose in self._robots.poses.tolist()],
                contacts=self._robots.contacts,
                closest_approach=self._robots.closest,
            )
        )


def main() -> int:
    return shell.run(SimulatorNode)
