"""Tasks over real DDS, with the simulator's robots."""

import math
from dataclasses import replace

import pytest
from action_msgs.msg import GoalStatus
from hypothesis import given, settings
from hypothesis import strategies as st
from rclpy.action import ActionClient
from rclpy.serialization import deserialize_message
from sensor_msgs.msg import BatteryState
from support.depot import task

from ppas_ros import msg
from ppas_ros.action import RunTask
from ppas_ros.model.errors import InputError
from ppas_ros.nodes import conversions
from ppas_ros.nodes.coordinator.task_list import TaskListEncoder
from ppas_ros.nodes.launching.description import Arguments, bundled, describe
from ppas_ros.nodes.task_conversions import task_list_from_ros, task_to_ros
from ppas_ros.srv import ChangeRobot, ConfirmStop, NameTask, SubmitTask
from ppas_ros.tasks import Duty, RobotDuty, Stop, Task, TaskError, TaskList, TaskState, TaskStatus

FLEET = """
stations: {a: [1.2, 1.9], b: [3.0, 1.9], plug: [1.2, 3.7]}
chargers: [plug]
robots: [{name: ada, start: [2.0, 1.9]}]
"""
TEXT = st.text("aü €", max_size=9)
NUMBER = st.floats(0, 1e9)
STOPS = st.lists(st.builds(Stop, TEXT, NUMBER, st.booleans(), TEXT, TEXT), max_size=3)
STATUS = st.builds(
    TaskStatus,
    *(
        st.builds(Task, STOPS, TEXT, st.integers(-9, 9), TEXT, NUMBER),
        NUMBER,
        st.sampled_from(TaskState),
        TEXT,
    ),
    *(
        st.integers(0, 9),
        st.booleans(),
        TEXT,
        st.sampled_from(TaskError),
        st.none() | NUMBER,
        st.none() | NUMBER,
    ),
)
DUTY = st.builds(RobotDuty, TEXT, st.sampled_from(Duty), st.none() | NUMBER, TEXT, TEXT, TEXT)


def some(strategy):
    return st.lists(strategy, max_size=3).map(tuple)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(some(STATUS), some(DUTY), some(TEXT), TEXT)
def test_ros_reads_the_list_as_it_was_meant(statuses, robots, warnings, frame):
    encoder, header = TaskListEncoder(), conversions.header_to_ros(frame, 12.5)
    for tasks in (statuses, (*statuses[1:], *(replace(status, stop=7) for status in statuses[:1]))):
        meant = TaskList(tasks, robots, 1, 2, 3, warnings)
        *_, data = encoder.encode(meant, header)
        message = deserialize_message(data, msg.TaskList)
        assert (message.header, task_list_from_ros(message)) == (header, meant)


@pytest.mark.parametrize(
    ("kind", "message"), [(TaskState, msg.TaskStatus), (TaskError, msg.TaskError), (Duty, msg.RobotDuty)]
)
def test_the_messages_constants_are_the_enums(kind, message):
    assert {member.name: getattr(message, member.name) for member in kind} == dict(kind.__members__)


def launch(ros, folder, **arguments):
    (folder / "fleet.yaml").write_text(FLEET)
    arguments = Arguments(fleet=str(folder / "fleet.yaml"), mode="pipelined", clock_speed=4.0, **arguments)
    nodes = {
        node.executable: node for node in describe(arguments, folder).nodes if node.executable != "console"
    }
    lists = ros.collect(msg.TaskList, "fleet/tasks", conversions.LATCHED)
    processes = {name: ros.start_spec(node) for name, node in nodes.items()}
    ros.until(lambda: lists, "the list of tasks")
    return nodes, processes, lists


def test_a_task_is_run_confirmed_and_cancelled_and_survives_a_kill(ros, tmp_path):
    nodes, processes, lists = launch(ros, tmp_path, state_file=str(tmp_path / "state.json"))
    refused = ros.call(SubmitTask, "submit_task", task=task_to_ros(task("a", "z")))
    assert (refused.success, refused.error_code) == (False, TaskError.UNKNOWN_STATION)
    assert "'z'" in refused.error_msg

    order = task_to_ros(Task((Stop("a", action="pick", parameters='{"height": 1}'), Stop("b")), "order-1"))
    assert ros.call(SubmitTask, "submit_task", task=order).success
    assert b'"order-1"' in (tmp_path / "state.json.tasks").read_bytes()
    ros.until(lambda: any(status.awaits_confirmation for status in lists[-1].tasks), "the first stop")
    processes["coordinator"].kill()
    processes["coordinator"].wait()
    ros.start_spec(nodes["coordinator"])
    lists.clear()
    ros.until(lambda: lists and lists[-1].robots[0].task == "order-1", "the coordinator to be back")

    client, feedback = ActionClient(ros.node, RunTask, "run_task"), []
    ros.until(client.server_is_ready, "the action")

    def run(message):
        return ros.result(
            client.send_goal_async(RunTask.Goal(task=message), lambda m: feedback.append(m.feedback))
        )

    following = run(order)
    assert ros.call(ConfirmStop, "confirm_stop", id="order-1", stop=0).success
    for handle in (following, run(order)):
        answer = ros.result(handle.get_result_async())
        assert (answer.status, answer.result.status.robot) == (GoalStatus.STATUS_SUCCEEDED, "ada")
    assert TaskState.CARRYING in [entry.status.state for entry in feedback]
    assert ros.call(NameTask, "get_task", id="order-1").status.state == TaskState.DONE

    waiting = run(task_to_ros(task("b", confirm=True)))
    ros.result(waiting.cancel_goal_async())
    assert ros.result(waiting.get_result_async()).status == GoalStatus.STATUS_CANCELED
    assert (
        ros.result(run(task_to_ros(task())).get_result_async()).result.error_code == TaskError.INVALID_REQUEST
    )
    assert ros.call(NameTask, "cancel_task", id="other").error_code == TaskError.UNKNOWN_TASK
    ros.until(lambda: (lists[-1].done, lists[-1].cancelled) == (1, 1), "the counts")
    client.destroy()

    assert ros.call(ChangeRobot, "send_to_charge", robot="ada").error_code == TaskError.CANNOT_CHARGE
    battery = ros.publisher(BatteryState, "ada/battery_state")
    reading = BatteryState(percentage=math.nan, charge=36.0, capacity=40.0)
    ros.until(lambda: battery.publish(reading) or lists[-1].robots[0].battery == 0.9, "the battery's level")
    assert ros.call(ChangeRobot, "send_to_charge", robot="ada").success
    ros.until(lambda: lists[-1].robots[0].duty == Duty.CHARGING, "the robot to charge")


def test_the_launch_keeps_a_fleet_with_batteries_busy(ros, tmp_path):
    *_, lists = launch(ros, tmp_path, tasks="random")
    ros.until(lambda: lists[-1].done and 0 < lists[-1].robots[0].battery < 1, "a task to be done")


def test_a_wrong_task_file_stops_the_launch(tmp_path):
    assert "task_feeder" in [
        node.executable for node in describe(Arguments(tasks=bundled("tasks.csv")), tmp_path).nodes
    ]
    (tmp_path / "tasks.csv").write_text("from,to\ndock_a,nowhere\n")
    with pytest.raises(InputError, match="line 2: to: unknown station 'nowhere'"):
        describe(Arguments(tasks=str(tmp_path / "tasks.csv")), tmp_path)
