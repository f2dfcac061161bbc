"""The coordinator's `fleet/status` and `/diagnostics`."""

from dataclasses import replace

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node
from std_msgs.msg import Header

from ppas_ros import msg
from ppas_ros.execution import FleetState, FleetStatus, Outcome, RobotState, RobotStatus
from ppas_ros.nodes import conversions
from ppas_ros.nodes.coordinator.slices import SlicedWork

_FLEET_WARNINGS = {FleetState.WAITING_FOR_MAP, FleetState.WAITING_FOR_ROBOTS, FleetState.BLOCKED}
_ROBOT_LEVELS = {
    RobotState.UNSEEN: DiagnosticStatus.WARN,
    RobotState.BLOCKED: DiagnosticStatus.WARN,
    RobotState.STALLED: DiagnosticStatus.ERROR,
    RobotState.SILENT: DiagnosticStatus.ERROR,
    RobotState.STRAYED: DiagnosticStatus.ERROR,
}


class Reporter:
    """Publishes the fleet's status, with what was wrong with the node's input added."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._status = node.create_publisher(msg.FleetStatus, "fleet/status", conversions.LATCHED)
        self._diagnostics = node.create_publisher(DiagnosticArray, "/diagnostics", conversions.RELIABLE)
        self._complaints: dict[str, str] = {}
        self.failures: dict[str, Outcome] = {}  # by robot: its last goal, if that was refused or failed

    def complain(self, topic: str, cause: object) -> None:
        """Report that a topic's messages are refused, until `accept` is called for it."""
        if topic not in self._complaints:
            self._node.get_logger().error(f"refused a message on {topic}: {cause}")
        self._complaints[topic] = f"{topic} is refused: {cause}"

    def accept(self, topic: str) -> None:
        self._complaints.pop(topic, None)

    def warn(self, subject: str, text: str) -> None:
        """Keep a warning in the status, and log it once. An empty text ends it."""
        if not text:
            self._complaints.pop(subject, None)
            return
        if subject not in self._complaints:
            self._node.get_logger().warning(text)
        self._complaints[subject] = text

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(self._complaints.values())

    def warnings_but(self, subject: str) -> list[str]:
        return [text for other, text in self._complaints.items() if other != subject]

    def completed(self, status: FleetStatus) -> FleetStatus:
        return replace(status, warnings=(*status.warnings, *self.warnings))

    def publish_status(self, status: FleetStatus, header: Header) -> SlicedWork:
        robots = []
        for robot in status.robots:
            robots.append(conversions.robot_status_to_ros(robot, self.failures.get(robot.name)))
            yield
        self._status.publish(conversions.fleet_status_to_ros(status, robots, header))

    def publish_diagnostics(self, status: FleetStatus, header: Header) -> SlicedWork:
        troubled = status.warnings or status.state in _FLEET_WARNINGS
        entries = [
            self._entry(
                "fleet",
                DiagnosticStatus.WARN if troubled else DiagnosticStatus.OK,
                [_words(status.state), status.waiting_for, *status.warnings],
                plan_id=status.plan_id,
                step=status.step,
                goals_reached=status.goals_reached,
            )
        ]
        for robot in status.robots:
            entries.append(self._robot_entry(robot))
            yield
        self._diagnostics.publish(DiagnosticArray(header=header, status=entries))

    def _robot_entry(self, robot: RobotStatus) -> DiagnosticStatus:
        failure = self.failures.get(robot.name)
        return self._entry(
            robot.name,
            _ROBOT_LEVELS.get(robot.state, DiagnosticStatus.WARN if failure else DiagnosticStatus.OK),
            [_words(robot.state), robot.detail, failure.text if failure else ""],
            waiting_for=", ".join(robot.waiting_for),
        )

    def _entry(self, subject: str, level: bytes, texts: list[str], **values: object) -> DiagnosticStatus:
        return DiagnosticStatus(
            level=level,
            name=f"{self._node.get_fully_qualified_name().lstrip('/')}: {subject}",
            message="; ".join(filter(None, texts)),
            hardware_id=subject,
            values=[KeyValue(key=key, value=str(value)) for key, value in values.items()],
        )


def _words(state: FleetState | RobotState) -> str:
    return state.name.lower().replace("_", " ")
