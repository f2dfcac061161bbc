"""The `vda5050_bridge` executable: makes each VDA 5050 vehicle of a fleet file an ordinary robot."""

import time

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.node import Node

from ppas_ros.drivers.vda5050 import Landmarks, Vehicle, VehicleSettings
from ppas_ros.model.errors import InputError
from ppas_ros.nodes import conversions, shell
from ppas_ros.nodes.parameters import RosterParameters, declare_fleet
from ppas_ros.nodes.stations import follow_stations
from ppas_ros.nodes.vda5050_bridge.access import read_access
from ppas_ros.nodes.vda5050_bridge.broker import Broker, Message
from ppas_ros.nodes.vda5050_bridge.duties import VehicleDuties
from ppas_ros.nodes.vda5050_bridge.parameters import BrokerParameters
from ppas_ros.nodes.vda5050_bridge.robot import BridgedRobot

_TICK = 0.025  # seconds
_DIAGNOSTICS_PERIOD = 1.0


class BridgeNode(Node):  # type: ignore[misc]
    """Keeps nothing on disk: after a restart, the vehicles' states and the latched grants say it all."""

    def __init__(self) -> None:
        super().__init__("vda5050_bridge")
        fleet = declare_fleet(self)
        self._frame = shell.declare(self, RosterParameters).map_frame
        access = read_access(shell.declare(self, BrokerParameters))
        settings = shell.declare(self, VehicleSettings, **fleet.parameters)
        drawn = fleet.rules.drawing.nodes if fleet.rules.drawing else ()
        landmarks = Landmarks({node.id: node.place for node in drawn}, fleet.stations)
        if access.exposes_password:
            self.get_logger().warning("the password crosses the network unencrypted: use mqtts://")

        self._robots: dict[tuple[str, ...], BridgedRobot] = {}
        vehicles: dict[str, Vehicle] = {}
        for robot in fleet.robots:
            if spec := robot.vehicle:
                body = fleet.body_of(robot.profile)
                try:
                    vehicles[robot.name] = Vehicle(spec, settings, time.monotonic(), landmarks, body)
                except InputError as error:
                    raise InputError(f"{robot.name}: {error}") from None
                bridged = BridgedRobot(self, robot, vehicles[robot.name], self._frame)
                self._robots[spec.manufacturer, spec.serial_number] = bridged
        if not vehicles:
            raise InputError("no vehicles: give a robot of the fleet file the key vda5050")
        self._duties = VehicleDuties(self, vehicles, landmarks)
        follow_stations(self, lambda site: landmarks.set_stations(site.stations))
        self._diagnostics = self.create_publisher(DiagnosticArray, "/diagnostics", conversions.RELIABLE)
        self._broker = Broker(
            access, [topic for vehicle in vehicles.values() for topic in vehicle.subscriptions]
        )
        self._broker_problem: str | None = None
        shell.steady_timer(self, _TICK, self._tick)
        shell.steady_timer(self, _DIAGNOSTICS_PERIOD, self._diagnose)

    def destroy_node(self) -> None:
        """The vehicles drive on to the ends of their bases, which the coordinator keeps free."""
        self._broker.close()
        super().destroy_node()

    def _tick(self) -> None:
        now = time.monotonic()
        for event in self._broker.events():
            if not isinstance(event, Message):
                self._on_connection(event.problem, now)
            elif addressed := self._robots.get(tuple(event.topic.split("/")[2:4])):
                addressed.receive(event, now)
        for robot in self._robots.values():
            robot.tick(self._broker, now)
        self._duties.confirm(now)

    def _on_connection(self, problem: str, now: float) -> None:
        if not problem:
            self.get_logger().info("connected to the broker")
        elif problem != self._broker_problem:
            self.get_logger().error(f"{problem}; trying again")
        self._broker_problem = problem
        for robot in self._robots.values():
            robot.vehicle.set_broker(problem, now)

    def _diagnose(self) -> None:
        entries = [robot.diagnose(time.monotonic()) for robot in self._robots.values()]
        header = conversions.header_to_ros(self._frame, shell.seconds_now(self))
        self._diagnostics.publish(DiagnosticArray(header=header, status=entries))


def main() -> int:
    return shell.run(BridgeNode)
