"""What every node's process does: declare parameters, spin, and shut down cleanly."""

import signal
import sys
import threading
import time
from collections.abc import Callable
from typing import Any, TypeVar

import rclpy
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.clock import Clock, ClockType
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions
from rclpy.task import Future

from ppas_ros.model.collector import collect_seldom
from ppas_ros.model.errors import InputError
from ppas_ros.model.parameters import Parameters

Declared = TypeVar("Declared", bound=Parameters)

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
_STOP_POLL = 0.1  # seconds


def declare(node: Node, kind: type[Declared], **defaults: object) -> Declared:
    """Declare a dataclass's parameters on a node and return their checked values.

    `defaults` replace the declared defaults, as a fleet file's values do. ROS is left to accept any
    type, so that `1` serves for `1.0` and the error for a wrong one is ours.
    """
    values = {}
    for name, declaration in kind.declarations():
        if not node.has_parameter(name):
            default = defaults.get(name, declaration.default)
            descriptor = ParameterDescriptor(
                description=declaration.description, read_only=True, dynamic_typing=True
            )
            node.declare_parameter(name, list(default) if isinstance(default, tuple) else default, descriptor)
        values[name] = node.get_parameter(name).value
    return kind(**values)


def seconds_now(node: Node) -> float:
    """The node's time, which is simulated under `use_sim_time`."""
    clock = node.get_clock()
    return float(clock.now().nanoseconds) * 1e-9 if clock.ros_time_is_active else time.time()


def steady_timer(node: Node, period: float, callback: Callable[[], None]) -> Any:
    """A timer that keeps firing when the simulated clock is paused or missing."""
    return node.create_timer(period, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))


def make_executor(context: Any = None) -> Any:
    """The events executor where rclpy has it: it takes a fifth of the CPU for a fleet's poses."""
    try:
        from rclpy.experimental import EventsExecutor
    except ImportError:
        return SingleThreadedExecutor(context=context)
    return EventsExecutor(context=context)


def quiet_events() -> Any:
    """A subscription's `event_callbacks` that log nothing about a publisher whose QoS does not fit."""
    try:
        from rclpy.event_handler import SubscriptionEventCallbacks
    except ImportError:  # Humble
        from rclpy.qos_event import SubscriptionEventCallbacks
    return SubscriptionEventCallbacks(use_default_callbacks=False)


def publishing_nodes(node: Node, topic: str) -> list[str]:
    """The full name of each publisher's node."""
    publishers = node.get_publishers_info_by_topic(topic)
    return [f"{info.node_namespace.rstrip('/')}/{info.node_name}" for info in publishers]


def spin_for(executor: Any, seconds: float) -> None:
    """Run callbacks for a while. Some builds of the events executor hang when given no time limit."""
    executor.spin_until_future_complete(Future(), seconds)


def stop_on_signals() -> threading.Event:
    """An event that Ctrl-C, termination or a closed terminal sets."""
    stop = threading.Event()
    for number in _STOP_SIGNALS:
        signal.signal(number, lambda *_: stop.set())
    return stop


def run(make_node: Callable[[], Node]) -> int:
    """Spin a node until a signal comes, and return the exit status: 2 for bad input.

    A node that finds it cannot go on says why in its `failure`.
    ROS is still up when `destroy_node` is called, so a node can send its last messages there.
    """
    stop = stop_on_signals()
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    try:
        _spin(make_node(), stop)
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    finally:
        rclpy.try_shutdown()
        for number in _STOP_SIGNALS:  # A launcher repeats Ctrl-C, which must not spoil the exit.
            signal.signal(number, signal.SIG_IGN)
    return 0


def _spin(node: Node, stop: threading.Event) -> None:
    executor = make_executor()
    executor.add_node(node)
    collect_seldom()
    try:
        while not stop.is_set():
            spin_for(executor, _STOP_POLL)
            if failure := getattr(node, "failure", ""):
                raise InputError(failure)
    finally:
        executor.remove_node(node)
        executor.shutdown()
        node.destroy_node()
