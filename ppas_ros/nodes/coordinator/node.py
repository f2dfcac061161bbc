"""The `coordinator` executable: the fleet's state machine behind topics, services and an action."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path as FilePath
from typing import Any

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node
from rclpy.qos import QoSProfile
from std_msgs.msg import String

from ppas_ros.console.observing import Observer
from ppas_ros.editing import SiteFile, SiteKeeper
from ppas_ros.execution import BackgroundStore, ErrorCode, Fleet, Outcome, ProcessWorker, Refusal, Settings
from ppas_ros.formats.map_file import read_mask
from ppas_ros.formats.map_yaw import under_yaw_rule
from ppas_ros.formats.state_file import StateFile
from ppas_ros.history.chronicle import goal_words
from ppas_ros.model.errors import InputError
from ppas_ros.model.geometry import Point, Pose
from ppas_ros.model.grid import Grid
from ppas_ros.model.rules import SiteRules
from ppas_ros.msg import Acknowledgement, Waypoint
from ppas_ros.nodes import conversions, shell
from ppas_ros.nodes.coordinator.desk import Desk
from ppas_ros.nodes.coordinator.displays import Displays
from ppas_ros.nodes.coordinator.doors import DoorInterface
from ppas_ros.nodes.coordinator.history import HistoryInterface, open_chronicle
from ppas_ros.nodes.coordinator.markers import Markers
from ppas_ros.nodes.coordinator.move_fleet import ORIGIN, MoveFleetServer
from ppas_ros.nodes.coordinator.plan_topic import PlanTopic
from ppas_ros.nodes.coordinator.pose_sources import PoseSources
from ppas_ros.nodes.coordinator.reporting import Reporter
from ppas_ros.nodes.coordinator.robot_outputs import RobotOutputs
from ppas_ros.nodes.coordinator.selection import Selection
from ppas_ros.nodes.coordinator.services import offer_services
from ppas_ros.nodes.coordinator.site import SiteInterface
from ppas_ros.nodes.coordinator.site_rules import SiteRuleKeeper
from ppas_ros.nodes.coordinator.slices import SlicedWork, SliceRunner
from ppas_ros.nodes.coordinator.sole_command import SoleCommand
from ppas_ros.nodes.coordinator.tasks import TaskInterface
from ppas_ros.nodes.parameters import CoordinatorParameters, declare_fleet

_TICK = 0.01  # seconds
_STATUS_PERIOD = 0.2  # seconds, or longer so that at most this many robots are reported a second:
_ROBOTS_REPORTED = 250
_DIAGNOSTICS_PERIOD = 1.0
_ASKED_FOR = {ErrorCode.NONE, ErrorCode.CANCELLED, ErrorCode.REPLACED, ErrorCode.ROBOT_REMOVED}


@dataclass(frozen=True)
class _RobotTopics:
    outputs: RobotOutputs
    subscriptions: list[Any]


class CoordinatorNode(Node):  # type: ignore[misc]
    """Callbacks only hand their input to the fleet. A timer sends what the fleet then decides."""

    def __init__(self) -> None:
        super().__init__("coordinator")
        spec = declare_fleet(self, may_be_empty=True)
        own = shell.declare(self, CoordinatorParameters)
        settings = shell.declare(self, Settings, **spec.parameters)
        keepout = read_mask(own.keepout_file) if own.keepout_file else None
        state_file = FilePath(own.state_file).expanduser() if own.state_file else None
        resumed = state_file is not None and state_file.exists()
        if not spec.robots:
            self.get_logger().warning("no robots yet: set robots or fleet_file, or call add_robot")

        self._frame, self._yaw_rule = own.map_frame, own.map_yaw
        self._site = SiteRuleKeeper(self, spec, own.map_yaw)
        self._state_file = StateFile(state_file) if state_file else None
        if self._state_file:
            self._state_file.claim()
        self._sole_command = SoleCommand(self)
        self._store = BackgroundStore(self._state_file) if self._state_file else None
        self._worker = ProcessWorker()
        self._fleet = Fleet(
            settings,
            spec.names,
            worker=self._worker,
            log=self.get_logger(),
            stations=spec.stations,
            store=self._store,
            profiles=spec.profiles,
            rules=self._site.rules,
            first_plan_id=time.time_ns(),
        )
        self._reporter, self._markers = Reporter(self), Markers(self, self._fleet)
        self._site.lay_floor(self._fleet, settings)
        if keepout:
            self._fleet.set_keepout(self._under_yaw_rule("keepout_filter_mask", keepout))
        self._chronicle = chronicle = open_chronicle(self, self._fleet, own.state_file)
        self._desk = Desk(self, chronicle)
        self._history = HistoryInterface(self, chronicle, self._desk)
        send_selected = partial(self._order, "the topic fleet/selection/goal")
        self._selection = Selection(self, self._fleet, self._frame, send_selected)
        self._pose_sources = PoseSources(
            2 * settings.margin, lambda name: shell.publishing_nodes(self, f"{name}/pose")
        )
        self._plan_topic = PlanTopic(self, self._fleet, self._frame)
        self._tasks = TaskInterface(
            self, self._fleet, spec, self._reporter, chronicle, self._desk, bool(state_file)
        )
        self._observer = Observer(self._fleet, self._tasks.settings, self._reporter.failures)
        self._displays = Displays(self, self._fleet, self._frame, self._reporter, self._observer)
        file = SiteFile(own.fleet_file) if own.fleet_file else SiteFile.holding(self._fleet.site)
        keeper = SiteKeeper(self._fleet, self._tasks.manager, file, chronicle)
        self._changes = SiteInterface(self, self._fleet, keeper, self._desk)
        self._doors = DoorInterface(self, self._fleet, self._desk, self._reporter, own.rmf_door_requests)
        self._slices = SliceRunner(share=0.2)
        self._status_due = self._diagnostics_due = 0.0
        self._topics: dict[str, _RobotTopics] = {}
        self._paths: dict[str, list[Point]] = {}
        self._unsent_paths: set[str] = set()

        for name in self._fleet.names:
            self._connect(name)
        self._subscribe_to_grid("map", self._fleet.set_map)
        self._subscribe_to_grid("keepout_filter_mask", self._fleet.set_keepout)
        self._subscribe_to_grid("speed_filter_mask", partial(self._site.hear_speed_mask, self._fleet))
        self.create_subscription(
            Acknowledgement, "fleet/acknowledgements", self._on_acknowledgement, QoSProfile(depth=100)
        )
        offer_services(self, self._desk, self._fleet, self._submit, self._add_robot, self._remove_robot)
        self._action = MoveFleetServer(self, self._fleet, partial(self._order, ORIGIN), chronicle)
        if not resumed:  # After a restart, the fleet file's goals have been given once already.
            for name, goal in spec.goals.items():
                self._order("the fleet file", name, goal)
        shell.steady_timer(self, _TICK, self._tick)

    @property
    def failure(self) -> str:
        return self._sole_command.objection

    def destroy_node(self) -> None:
        self._changes.close()
        self._worker.close()
        self._sole_command.close()
        self._tasks.close()
        self._chronicle.close()
        if self._store is not None:
            self._store.close()
        self._action.destroy()
        super().destroy_node()

    # Input

    def _connect(self, name: str) -> None:
        on_pose = partial(self._on_pose, name, f"{name}/pose")
        settings = self._fleet.settings_of(name)
        outputs, takes_lanes = RobotOutputs(self, name, settings), not settings.takes_paths
        if takes_lanes and self._fleet.next_site.rules != SiteRules():
            outputs.expect_speed_limits()
        self._topics[name] = _RobotTopics(
            outputs,
            [
                self.create_subscription(
                    String, f"{name}/driver_fault", partial(self._on_fault, name), conversions.LATCHED
                ),
                self.create_subscription(PoseStamped, f"{name}/pose", on_pose, conversions.LATEST, raw=True),
                self.create_subscription(
                    PoseStamped, f"{name}/goal", partial(self._on_goal, name), conversions.RELIABLE
                ),
                self._tasks.subscribe_to_battery(name),
            ],
        )

    def _subscribe_to_grid(self, topic: str, use: Callable[[Grid], None]) -> None:
        """Listen twice: a latched subscription cannot hear a volatile publisher, and need not say so."""

        def on_grid(message: OccupancyGrid) -> None:
            self._reporter.accept(topic)
            try:
                conversions.check_frame(message.header, self._frame)
                use(self._under_yaw_rule(topic, conversions.grid_from_ros(message)))
            except InputError as error:
                self._reporter.complain(topic, error)

        for qos in (conversions.LATCHED, QoSProfile(depth=1)):
            self.create_subscription(OccupancyGrid, topic, on_grid, qos, event_callbacks=shell.quiet_events())

    def _under_yaw_rule(self, topic: str, grid: Grid) -> Grid:
        warnings: list[str] = []
        grid = under_yaw_rule(grid, self._yaw_rule, warnings.append)
        self._reporter.warn(f"yaw of {topic}", f"{topic}: {warnings[0]}" if warnings else "")
        return grid

    def _on_pose(self, name: str, topic: str, data: bytes) -> None:
        try:
            pose, stamp = conversions.stamped_pose_from_wire(data, self._frame)
            self._fleet.update_pose(name, pose, shell.seconds_now(self), stamp or None)
        except InputError as error:
            self._reporter.complain(topic, error)
        else:
            self._reporter.accept(topic)
            self._pose_sources.hear(name, pose.xy, stamp, time.monotonic())
            if self._fleet.step_done:
                self._tick()

    def _on_fault(self, name: str, message: String) -> None:
        self._fleet.set_driver_fault(name, message.data, shell.seconds_now(self))

    def _on_acknowledgement(self, message: Acknowledgement) -> None:
        if message.robot in self._topics and (stamp := conversions.time_from_ros(message.header.stamp)):
            self._fleet.acknowledge(message.robot, message.plan_id, stamp)

    def _on_goal(self, name: str, message: PoseStamped) -> None:
        self._order(f"the topic {name}/goal", name, message)

    def _order(self, origin: str, name: str, goal: PoseStamped | Pose | str) -> int | Outcome:
        """A goal that came by no service, of which the desk would have made a note."""
        result = self._submit(name, goal)
        place = goal if isinstance(goal, Pose | str) else conversions.pose_from_ros(goal.pose)
        refusal = result.text if isinstance(result, Outcome) else ""
        self._chronicle.note_command("set_goal", origin, goal_words(name, place), refusal, name)
        return result

    def _submit(self, name: str, goal: PoseStamped | Pose | str) -> int | Outcome:
        """Give a robot a goal, and return its ticket or the refusal."""
        try:
            target = goal if isinstance(goal, Pose | str) else conversions.goal_from_ros(goal, self._frame)
            ticket = self._fleet.set_goal(name, target, shell.seconds_now(self))
        except Refusal as refusal:
            self.get_logger().error(f"refused a goal for {name}: {refusal.text}")
            outcome = Outcome(0, name, refusal.code, refusal.text)
            if name in self._topics:
                self._reporter.failures[name] = outcome
            return outcome
        self._reporter.failures.pop(name, None)
        return ticket

    # Services

    def _add_robot(self, name: str, now: float) -> None:
        self._fleet.add_robot(name, now)
        self._connect(name)

    def _remove_robot(self, name: str, now: float) -> None:
        self._fleet.remove_robot(name, now)
        topics = self._topics.pop(name)
        for subscription in topics.subscriptions:
            self.destroy_subscription(subscription)
        topics.outputs.destroy()
        self._paths.pop(name, None)
        self._pose_sources.forget(name)
        self._reporter.failures.pop(name, None)
        self._reporter.accept(f"{name}/pose")
        self._reporter.accept(f"{name}/battery_state")

    # Output

    def _tick(self) -> None:
        if self.failure:
            return
        now = shell.seconds_now(self)
        output = self._fleet.tick(now)
        if output.waypoints:
            header, message = conversions.header_to_ros(self._frame, now), Waypoint()
            for name, waypoint in output.waypoints:
                self._topics[name].outputs.send(waypoint, header, message)
        for name, points in output.paths:
            self._paths[name] = points
            self._unsent_paths.add(name)
        for outcome in output.outcomes:
            if outcome.code not in _ASKED_FOR and outcome.robot in self._topics:
                self._reporter.failures[outcome.robot] = outcome
            self._action.record(outcome)
        self._action.check_arrivals()
        self._chronicle.note_output(output, now)
        self._tasks.tick(now, output.outcomes)
        self._changes.tick(now)
        self._doors.tick(now)
        self._desk.tick()
        self._history.tick()
        if self._chronicle.is_due:
            self._slices.start("history", self._chronicle.watch(partial(shell.seconds_now, self)))
        if time.monotonic() >= self._status_due:
            self._report(now)
        self._observer.note_outcomes(output.outcomes, now)
        self._observer.tasks = self._tasks.latest
        self._displays.tick(self._slices)
        self._plan_topic.tick(self._slices)
        self._slices.work()

    def _report(self, now: float) -> None:
        if self._fleet.next_site.rules.zones:
            for name in self._topics:
                if not self._fleet.settings_of(name).takes_paths:
                    self._topics[name].outputs.expect_speed_limits()
        self._reporter.warn("history", "; ".join(self._chronicle.warnings))
        self._site.log_remarks(self._fleet.roadmap)
        self._reporter.warn("pose sources", self._pose_sources.warning(time.monotonic()))
        status = self._reporter.completed(self._fleet.status(now))
        own = self._reporter.warnings_but("tasks")
        self._chronicle.note_warnings(
            [*self._fleet.summary(now).warnings, *own, *self._tasks.latest.warnings]
        )
        header, steady = conversions.header_to_ros(self._frame, now), time.monotonic()
        self._status_due = steady + max(_STATUS_PERIOD, len(status.robots) / _ROBOTS_REPORTED)
        self._slices.start("status", self._reporter.publish_status(status, header))
        self._slices.start("tasks", self._tasks.publish(now, header))
        markers = self._markers.publish(status, self._paths, self._frame, self._selection.robot)
        self._slices.start("markers", markers)
        self._slices.start("paths", self._publish_paths(header))
        if steady >= self._diagnostics_due:
            self._diagnostics_due = steady + _DIAGNOSTICS_PERIOD
            self._slices.start("diagnostics", self._reporter.publish_diagnostics(status, header))
        self._action.publish_feedback(status.waiting_for)

    def _publish_paths(self, header: Any) -> SlicedWork:
        """Converting a path is slow, so each waits until somebody listens."""
        for name in list(self._unsent_paths):
            if name not in self._paths:
                self._unsent_paths.discard(name)
            elif self._topics[name].outputs.path.get_subscription_count():
                self._unsent_paths.discard(name)
                self._topics[name].outputs.path.publish(conversions.path_to_ros(self._paths[name], header))
            yield


def main() -> int:
    return shell.run(CoordinatorNode)
