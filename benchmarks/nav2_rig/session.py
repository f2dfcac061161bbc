"""A fleet of simulated robots with a real Nav2, set up by the commands of docs/real-robots.md."""

import argparse
import os
import signal
import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import rclpy
import yaml
from composition_interfaces.srv import ListNodes, LoadNode
from diagnostic_msgs.msg import DiagnosticArray
from lifecycle_msgs.srv import GetState
from rclpy.action import ActionClient
from rclpy.signals import SignalHandlerOptions
from rosgraph_msgs.msg import Clock

from nav2_rig.robots import STEP, Robot
from nav2_rig.stack import Stack
from nav2_rig.world import RADIUS, World
from ppas_ros import msg
from ppas_ros.action import MoveFleet
from ppas_ros.drivers.nav2.tuning import PURSUIT_SPEED_NAMES
from ppas_ros.formats.ros_parameters import read_ros_parameters
from ppas_ros.model.geometry import Point, Pose
from ppas_ros.nodes import conversions, shell
from ppas_ros.nodes.launching.description import bundled
from ppas_ros.nodes.launching.isolation import private_domain
from ppas_ros.nodes.launching.processes import started

MARGIN = 0.25
START_PATIENCE = 300.0  # simulated seconds
ANSWER_PATIENCE = 5.0  # simulated seconds, after which a service's answer counts as lost
LONGEST_HOLD = 3.0  # real seconds that the clock waits for a stream that has ended
STATUS_LAG = 0.5  # simulated seconds by which the coordinator's status may trail the clock


class RunError(Exception):
    """A scenario could not be played to its end."""


class Session:
    """Owns the clock. Time passes only inside `until`, and never faster than real time."""

    def __init__(
        self,
        stack: ExitStack,
        options: argparse.Namespace,
        folder: Path,
        starts: dict[str, Pose],
        size: Point | None,
    ) -> None:
        self._stack, self._options, self._folder = stack, options, folder
        context = rclpy.Context()
        rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
        stack.callback(context.try_shutdown)
        self.node = rclpy.create_node("lidar_robots", context=context)
        stack.callback(self.node.destroy_node)
        self._executor = shell.make_executor(context)
        self._executor.add_node(self.node)
        stack.callback(self._executor.shutdown)
        self.world = World(options.grid, starts, options.seed, size)
        self.robots = {name: Robot(self.node, self.world, name) for name in starts}
        self.now, self._stepped_at, self._status_at = 1.0, 0.0, float("inf")
        self.status = msg.FleetStatus()
        self.states_seen: set[int] = set()
        self.last_turn_rate = 0.0  # the highest of any robot at the moment of a `move_fleet` result
        self.drivers: dict[str, subprocess.Popen[bytes]] = {}
        self._needed: dict[str, subprocess.Popen[bytes]] = {}  # by the name of its log
        self._clients: dict[str, Any] = {}  # by the name of the service
        self._speed = 0.0
        self.fleet_keys: dict[str, Any] = {}  # for the fleet file, beyond those of the guide
        self._clock = self.node.create_publisher(Clock, "/clock", 1)
        self._move_fleet = ActionClient(self.node, MoveFleet, "move_fleet")
        stack.callback(self._move_fleet.destroy)
        self.node.create_subscription(msg.FleetStatus, "fleet/status", self._on_status, conversions.LATCHED)
        self.node.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, 100)

    def start_nav2(self, action: str = "follow_path", plans: bool = False, **navigator: Any) -> None:
        for name, robot in self.robots.items():
            path = self._folder / f"{name}_fleet.yaml"
            flags = ["--action", action, *(["--reverses"] if self.fleet_keys.get("reverses") else [])]
            self._finish("ppas", "nav2", self._options.params, "--namespace", name, *flags, "--out", path)
            controller = read_ros_parameters(path)["controller_server"]["ros__parameters"]["FollowPath"]
            self._speed = next(controller[key] for key in PURSUIT_SPEED_NAMES if key in controller)
            plans = plans or action == "navigate_to_pose"
            nav2 = Stack(name, path, self._options.map, robot.body.pose, plans, **navigator)
            log = self._log(f"{name}_nav2")
            self._needed[log.name] = self._stack.enter_context(started(*nav2.container(), output=log))
            for request in nav2.requests():
                self.load(name, request)
        for name in self.robots:
            self.await_active(f"{name}/{nav2.last_server}")

    def load(self, name: str, request: LoadNode.Request) -> None:
        """Loading twice would make two nodes, so with no answer the container is asked what it holds."""
        container, node = f"{name}/ComponentManager/_container", f"/{name}/{request.node_name}"
        answer = self._call(LoadNode, f"{container}/load_node", request)
        if answer is None:
            self._ask_until(
                ListNodes,
                f"{container}/list_nodes",
                lambda held: node in held.full_node_names,
                f"load {node}",
            )
        elif not answer.success:
            raise RunError(f"cannot load {request.plugin_name}: {answer.error_message}")

    def await_active(self, node: str) -> None:
        self._ask_until(
            GetState, f"{node}/get_state", lambda got: got.current_state.label == "active", f"activate {node}"
        )

    def start_drivers(self, grants: str = "paths", action: str = "auto") -> list[str]:
        """Returns the launch arguments that the coordinator shares with them."""
        fleet = self._folder / "fleet.yaml"
        sizes = {"robot_radius": RADIUS, "margin": MARGIN, "max_speed": self._speed, "max_turn_rate": 1.0}
        fleet.write_text(
            yaml.safe_dump({**sizes, **self.fleet_keys, "grants": grants, "robots": [*self.robots]}),
            encoding="utf-8",
        )
        shared = [
            f"fleet:={fleet}",
            f"params_file:={bundled('nav2/coordination.yaml')}",
            "use_sim_time:=true",
        ]
        for name in self.robots:
            self.drivers[name] = self._launch(
                f"{name}_driver", "robot", f"robot:={name}", f"action:={action}", *shared
            )
        self.until(lambda: all(r.says == "idle" for r in self.robots.values()), "the drivers", START_PATIENCE)
        return shared

    def start_fleet(self, mode: str = "pipelined", grants: str = "paths", action: str = "auto") -> None:
        shared = self.start_drivers(grants, action)
        self._launch(
            "coordinator", "fleet", "simulator:=none", f"map:={self._options.map}", f"mode:={mode}", *shared
        )
        self.until(
            lambda: self.status.state == msg.FleetStatus.IDLE and self._move_fleet.server_is_ready(),
            "the coordinator",
            START_PATIENCE,
        )
        self.wait(2)
        self.states_seen.clear()

    def check_robots(self) -> str:
        fleet = self._folder / "fleet.yaml"
        return self._finish(
            "ros2", "run", "ppas_ros", "check_robots", "--fleet", fleet, "--use-sim-time", "--wait", "60"
        )

    def send(self, goals: dict[str, Pose] | dict[str, str]) -> Any:
        """The future result of a `move_fleet` goal."""
        header = conversions.header_to_ros("map", self.now)
        wanted = [
            msg.RobotGoal(robot=name, station=to)
            if isinstance(to, str)
            else msg.RobotGoal(robot=name, pose=conversions.stamped_pose_to_ros(to, header))
            for name, to in goals.items()
        ]
        return self.result(self._move_fleet.send_goal_async(MoveFleet.Goal(goals=wanted))).get_result_async()

    def result(self, future: Any, patience: float = START_PATIENCE) -> Any:
        self.until(future.done, "an answer", patience)
        return future.result()

    def wait(self, seconds: float) -> None:
        end = self.now + seconds
        self.until(lambda: self.now >= end, "time to pass", seconds + 1)

    def until(self, condition: Callable[[], object], what: str, patience: float) -> None:
        deadline = self.now + patience
        while not condition():
            if self.now > deadline:
                says = "; ".join(
                    f"{name} is {robot.says}" for name, robot in self.robots.items() if robot.says
                )
                raise RunError(
                    f"gave up waiting for {what} after {patience:g} s ({says or 'no driver is heard'})"
                )
            for log in (log for log, process in self._needed.items() if process.poll() is not None):
                raise RunError(f"Nav2 has ended; see {log}")
            self._step()

    def _step(self) -> None:
        shell.spin_for(
            self._executor, max(0.002, self._stepped_at + STEP / self._options.clock_speed - time.monotonic())
        )
        deadline = time.monotonic() + LONGEST_HOLD
        while self._status_at < self.now - STATUS_LAG or not all(r.keeps_up for r in self.robots.values()):
            if time.monotonic() > deadline:
                self._status_at = float("inf")
                for robot in self.robots.values():
                    robot.stop_waiting()
            shell.spin_for(self._executor, 0.01)
        self._stepped_at, self.now = time.monotonic(), round(self.now + STEP, 6)
        self.world.step(self.now, STEP)
        self._clock.publish(Clock(clock=conversions.time_to_ros(self.now)))
        for robot in self.robots.values():
            robot.publish(self.now)

    def _on_status(self, status: msg.FleetStatus) -> None:
        self.status, self._status_at = status, self.now
        self.states_seen |= {robot.state for robot in status.robots}

    def _on_diagnostics(self, message: DiagnosticArray) -> None:
        for robot in self.robots.values():
            robot.hear_diagnostics(message)

    def _call(self, kind: Any, service: str, request: Any) -> Any:
        """The answer, or None. A server drops its answer to a client that it has not yet discovered."""
        if service not in self._clients:
            self._clients[service] = self.node.create_client(kind, service)
        self.until(self._clients[service].service_is_ready, service, START_PATIENCE)
        answer, end = self._clients[service].call_async(request), self.now + ANSWER_PATIENCE
        self.until(lambda: answer.done() or self.now >= end, service, START_PATIENCE)
        return answer.result()

    def _ask_until(self, kind: Any, service: str, holds: Callable[[Any], bool], what: str) -> None:
        deadline = self.now + START_PATIENCE
        while (answer := self._call(kind, service, kind.Request())) is None or not holds(answer):
            if self.now > deadline:
                raise RunError(f"Nav2 did not {what}; see its log in {self._folder}")
            self.wait(1)

    def _log(self, name: str) -> Any:
        return self._stack.enter_context((self._folder / f"{name}.log").open("w+", encoding="utf-8"))

    def _launch(self, log: str, file: str, *arguments: str) -> "subprocess.Popen[bytes]":
        return self._start(self._log(log), "ros2", "launch", "ppas_ros", f"{file}.launch.py", *arguments)

    def _finish(self, *command: object) -> str:
        log = self._log(str(command[0]))
        process = self._start(log, *command)
        self.until(lambda: process.poll() is not None, str(command[0]), START_PATIENCE)
        text = Path(log.name).read_text(encoding="utf-8")
        if process.returncode:
            raise RunError(f"{' '.join(map(str, command))} failed:\n{text}")
        return text

    def _start(self, log: Any, *command: object) -> "subprocess.Popen[bytes]":
        words = [str(word) for word in command]
        process = subprocess.Popen(
            words, stdin=subprocess.DEVNULL, stdout=log, stderr=log, start_new_session=True
        )
        self._stack.callback(_end, process)
        return process


def press_ctrl_c(process: "subprocess.Popen[bytes]") -> None:
    """A terminal signals the whole group."""
    os.killpg(process.pid, signal.SIGINT)


def _end(process: "subprocess.Popen[bytes]") -> None:
    if process.poll() is None:
        press_ctrl_c(process)
        with suppress(subprocess.TimeoutExpired):
            process.wait(20)
    if process.poll() is None:
        os.killpg(process.pid, signal.SIGKILL)
        process.wait()


@contextmanager
def session(
    options: argparse.Namespace, title: str, starts: dict[str, Pose], size: Point | None = None
) -> Iterator[Session]:
    """In a ROS domain of its own on this machine. Every process ends with the block."""
    folder = Path(options.logs, title).absolute()
    folder.mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        os.environ.update(stack.enter_context(private_domain()), ROS_LOG_DIR=str(folder / "ros"))
        run = Session(stack, options, folder, starts, size)
        yield run
        run.wait(1)  # The drivers need poses to see their robots at rest.
