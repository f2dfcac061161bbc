"""Listens to one robot and asks its Nav2 about itself. It sends no goal and changes nothing."""

from functools import partial

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped
from lifecycle_msgs.srv import GetState
from rclpy.node import Node
from rclpy.task import Future
from sensor_msgs.msg import LaserScan, PointCloud2, Range

from ppas_ros.drivers.nav2.abilities import Abilities
from ppas_ros.drivers.nav2.readiness import HeardPose, Observation
from ppas_ros.drivers.nav2.tuning import STRAIGHT
from ppas_ros.model.body import DEFAULT_HEADING_MARGIN, Body
from ppas_ros.nodes import conversions, shell
from ppas_ros.nodes.nav2_driver.abilities import AbilityCheck
from ppas_ros.nodes.nav2_driver.remote import RemoteParameters

_SENSORS = {f"sensor_msgs/msg/{kind.__name__}": kind for kind in (LaserScan, PointCloud2, Range)}
_SIZES = ("footprint", "robot_radius")


class Probe:
    """Call `ask` now and then while the node spins; `seen` fills meanwhile."""

    def __init__(self, node: Node, robot: str, body: Body | None = None) -> None:
        self._node, self._robot = node, robot
        self.seen = Observation(nav2_namespace=node.resolve_topic_name(robot))
        self.seen.body = body if body and body.is_directed else None
        self._nav2: _Nav2 | None = None
        node.create_subscription(PoseStamped, f"{robot}/pose", self._on_pose, conversions.LATEST)
        node.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, 100)

    @property
    def is_complete(self) -> bool:
        """Whether all has been found that a healthy robot has."""
        seen = self.seen
        nav2 = seen.controller_state and seen.has_action and seen.controller and seen.costmap and seen.sensors
        is_able = not seen.body or (self._nav2 and self._nav2.knows_abilities)
        listens = seen.hears_directed_grants or not seen.body
        return bool(seen.poses and listens and ((nav2 and is_able) or not seen.uses_nav2))

    def ask(self) -> None:
        if not self._nav2 or self._nav2.namespace != self.seen.nav2_namespace:
            self._nav2 = _Nav2(self._node, self.seen)
        self._nav2.ask()
        topic = self._node.resolve_topic_name(f"{self._robot}/directed_grant")
        self.seen.hears_directed_grants = self._node.count_subscribers(topic) > 0

    def _on_pose(self, message: PoseStamped) -> None:
        stamp, place = (
            conversions.time_from_ros(message.header.stamp),
            conversions.pose_from_ros(message.pose),
        )
        self.seen.poses.append(
            HeardPose(shell.seconds_now(self._node), stamp, message.header.frame_id, place.xy)
        )

    def _on_diagnostics(self, message: DiagnosticArray) -> None:
        for status in message.status:
            if status.name == f"{self._robot}: Nav2 driver":
                self.seen.driver_says = status.message
                self.seen.driver = {pair.key: pair.value for pair in status.values}
                self.seen.nav2_namespace = self.seen.driver.get("nav2_namespace", self.seen.nav2_namespace)


class _Nav2:
    def __init__(self, node: Node, seen: Observation) -> None:
        self._node, self._seen, self.namespace = node, seen, seen.nav2_namespace
        self._state = node.create_client(GetState, f"{self.namespace}/controller_server/get_state")
        self._controller = RemoteParameters(node, f"{self.namespace}/controller_server")
        self._costmap = RemoteParameters(node, f"{self.namespace}/local_costmap/local_costmap")
        self._abilities: AbilityCheck | None = None
        self._named_by_driver = False

    @property
    def knows_abilities(self) -> bool:
        return bool(self._abilities and self._abilities.is_complete)

    def ask(self) -> None:
        seen, known = self._seen, self._controller.values
        if self._state.service_is_ready():
            self._state.call_async(GetState.Request()).add_done_callback(self._on_state)
        controller = seen.driver.get("controller_id") or "FollowPath"
        tolerances = [f"{name}.xy_goal_tolerance" for name in known.get("goal_checker_plugins", [])[:1]]
        names = [f"{controller}.plugin", f"{controller}.lookahead_dist", "goal_checker_plugins", *tolerances]
        self._controller.ask(name for name in names if name not in known)
        self._costmap.ask({"robot_base_frame", *(_SIZES if seen.body else ())} - self._costmap.values.keys())
        seen.controller = {name.rpartition(".")[2]: value for name, value in known.items()}
        seen.costmap = self._costmap.values
        seen.has_action = self._node.count_publishers(f"{self.namespace}/follow_path/_action/status") > 0
        self._find_sensors()
        if seen.body and seen.uses_nav2:
            self._check_abilities(controller, seen.body)

    def _check_abilities(self, controller: str, body: Body) -> None:
        """By the default names until a driver is heard, since one that finds a shortcoming has ended."""
        driver = self._seen.driver
        if not self._abilities or self._named_by_driver != bool(driver):
            abilities = Abilities(
                controller,
                driver.get("straight_controller_id", STRAIGHT),
                driver.get("goal_checker_id", ""),
                float(driver.get("heading_margin", DEFAULT_HEADING_MARGIN)),
            )
            self._abilities = AbilityCheck(self._node, self.namespace, abilities)
            self._named_by_driver = bool(driver)
        self._seen.shortcoming = self._abilities.shortcoming(body.reverses)

    def _find_sensors(self) -> None:
        """The topics that the costmap has really subscribed to, whatever its parameters meant."""
        costmap = ("local_costmap", f"{self.namespace}/local_costmap")
        if costmap in self._node.get_node_names_and_namespaces():
            for topic, kinds in self._node.get_subscriber_names_and_types_by_node(*costmap):
                if kinds[0] in _SENSORS and topic not in self._seen.sensors:
                    self._seen.sensors[topic] = 0
                    count = partial(self._on_reading, topic)
                    self._node.create_subscription(
                        _SENSORS[kinds[0]], topic, count, conversions.LATEST, raw=True
                    )

    def _on_state(self, answer: Future) -> None:
        self._seen.controller_state = answer.result().current_state.label

    def _on_reading(self, topic: str, _: bytes) -> None:
        self._seen.sensors[topic] += 1
