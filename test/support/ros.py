"""A test's own ROS domain: a node in this process, and the product's executables as children.

Use it through the `ros` fixture.
"""

import time
from contextlib import ExitStack, contextmanager

import rclpy
from rclpy.signals import SignalHandlerOptions

from ppas_ros.nodes import conversions, shell
from ppas_ros.nodes.launching.description import NodeSpec
from ppas_ros.nodes.launching.isolation import private_domain
from ppas_ros.nodes.launching.processes import started

PATIENCE = 120.0  # seconds; only a failing test waits this long


class Ros:
    def __init__(self, stack, folder, context, environment):
        self._stack, self._folder, self._logs = stack, folder, {}
        self.environment = environment
        self.node = rclpy.create_node("test", context=context)
        stack.callback(self.node.destroy_node)
        self._executor = shell.make_executor(context)
        self._executor.add_node(self.node)
        stack.callback(self._executor.shutdown)

    def start(self, executable, *ros_arguments, **parameters):
        return self.start_spec(NodeSpec(executable, parameters), *ros_arguments)

    def start_spec(self, spec, *ros_arguments):
        path = self._folder / f"{spec.executable}-{len(self._logs)}.log"
        output = self._stack.enter_context(path.open("w"))
        process = self._stack.enter_context(started(spec, ros_arguments, self.environment, output))
        self._logs[process] = path
        return process

    def output(self, process):
        return self._logs[process].read_text()

    def all_output(self):
        return "".join(f"--- {path.name}\n{path.read_text()}" for path in self._logs.values())

    def collect(self, kind, topic, qos=conversions.RELIABLE):
        """A list that grows with each message on the topic."""
        messages = []
        self.node.create_subscription(kind, topic, lambda message: messages.append(message), qos)
        return messages

    def publisher(self, kind, topic, qos=conversions.RELIABLE, listeners=1):
        """A publisher that is known to have been discovered."""
        publisher = self.node.create_publisher(kind, topic, qos)
        self.until(lambda: publisher.get_subscription_count() >= listeners, f"a listener on {topic}")
        return publisher

    def call(self, kind, service, /, **fields):
        client = self.node.create_client(kind, service)
        self.until(client.service_is_ready, f"the service {service}")
        return self.result(client.call_async(kind.Request(**fields)))

    def result(self, future):
        self.until(future.done, "an answer")
        return future.result()

    def until(self, condition, what="the condition", patience=PATIENCE):
        """Spin until `condition` returns something true, and return that."""
        deadline = time.monotonic() + patience
        while not (value := condition()):
            assert time.monotonic() < deadline, f"gave up waiting for {what}"
            self.spin(0.02)
        return value

    def spin(self, seconds):
        shell.spin_for(self._executor, seconds)


@contextmanager
def ros_domain(folder, monkeypatch):
    with ExitStack() as stack:
        environment = {**stack.enter_context(private_domain()), "ROS_LOG_DIR": str(folder)}
        for name, value in environment.items():
            monkeypatch.setenv(name, value)
        context = rclpy.Context()
        rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
        stack.callback(context.try_shutdown)
        ros = Ros(stack, folder, context, environment)
        yield ros
    print(ros.all_output())  # pytest shows it if the test failed.
    assert "Traceback" not in ros.all_output()
