"""The routes, over real HTTP, in front of a scripted fleet."""

import json
import re
from dataclasses import replace
from urllib.parse import quote

import pytest
from support.console import OPERATE, TASK, small_layout, until

from ppas_ros.console.commands import Command, CommandError, Confirmation, Verb
from ppas_ros.console.settings import ConsoleSettings, Tokens
from ppas_ros.console.snapshots import ZoneOutline
from ppas_ros.execution import DoorStatus, FleetState, Reason, RobotState
from ppas_ros.model.geometry import Pose
from ppas_ros.tasks import Stop, Task, TaskState

ODD_NAME = "a/b {c} ?#%20 Süd"


def events(response):
    """The kind and the data of each event of a stream."""
    while line := response.readline():
        if line.startswith(b"event: "):
            yield line[7:-1].decode(), json.loads(response.readline()[6:])


def test_the_status_has_each_robot_with_its_grant_battery_and_wait(serve):
    api, _ = serve()
    status = api.get("status").json
    ada, bo = status["robots"]
    assert (status["state"], status["may_operate"]) == ("executing", True)
    assert (ada["name"], ada["state"], ada["pose"]) == ("ada", "moving", [1, 1, 0])
    assert (ada["grant"], ada["battery"], ada["task"]) == ([[1, 1], [3, 1]], 0.5, "order-1")
    assert (bo["waiting_for"], bo["detail"], bo["battery"]) == (["ada"], "waits for space", None)
    assert api.robot("bo") == bo
    assert api.get("robots/cy").refusal == (404, "unknown_robot")
    assert api.get("routes").json == {"routes": {"ada": [[1, 1], [9, 1]]}}
    assert [task["id"] for task in api.get("tasks").json["tasks"]] == ["order-1"]
    assert until(lambda: api.get(f"status?after={status['serial']}").json["serial"] > status["serial"])


def test_a_new_layout_changes_its_serial(serve):
    api, fleet = serve()
    serial = api.get("status").json["layout_serial"]
    assert api.get("layout").json["bounds"] == [0, 0, 10, 6]
    fleet.link.tell(small_layout(chargers=("pick",)))
    until(lambda: api.get("status").json["layout_serial"] != serial)
    assert [station["kind"] for station in api.get("layout").json["stations"]] == ["station", "charger"]


def test_each_route_gives_the_fleet_its_command(serve):
    api, fleet = serve(layout=small_layout(zones=(ZoneOutline(ODD_NAME, False, ()),)))
    odd, action = quote(ODD_NAME, safe=""), {"station": "dock", "action": "pick", "parameters": {"a": 1}}
    task = Task((Stop("pick"), Stop("dock", action="pick", parameters='{"a": 1}')), "x", 2)
    for path, body, command in [
        ("pause", None, Command(Verb.PAUSE)),
        ("resume", None, Command(Verb.RESUME)),
        ("robots/ada/goal", {"pose": [1, 2, 3]}, Command(Verb.SET_GOAL, "ada", Pose(1, 2, 3))),
        ("robots/ada/goal", {"station": "dock"}, Command(Verb.SET_GOAL, "ada", "dock")),
        ("robots/ada/cancel", None, Command(Verb.CANCEL_GOAL, "ada")),
        ("robots/ada/hold", None, Command(Verb.HOLD, "ada")),
        ("robots/ada/release", None, Command(Verb.RELEASE, "ada")),
        ("robots/ada/confirm_pose", None, Command(Verb.CONFIRM_POSE, "ada")),
        ("robots/ada/charge", None, Command(Verb.CHARGE, "ada")),
        (f"zones/{odd}/close", None, Command(Verb.CLOSE_ZONE, ODD_NAME)),
        (f"zones/{odd}/open", None, Command(Verb.OPEN_ZONE, ODD_NAME)),
        ("tasks", {"stops": ["pick", action], "id": "x", "priority": 2}, Command(Verb.SUBMIT_TASK, "", task)),
        (f"tasks/{odd}/cancel", None, Command(Verb.CANCEL_TASK, ODD_NAME)),
        ("tasks/x/confirm", {"stop": 1}, Command(Verb.CONFIRM_STOP, "x", Confirmation(1))),
    ]:
        assert api.post(path, body).status == (201 if path == "tasks" else 200), path
        assert fleet.commands.pop() == command
    assert api.get("tasks/order-1").json["state"] == "queued"


def test_a_bad_body_is_refused_with_its_cause_and_never_reaches_the_fleet(serve):
    api, fleet = serve()
    for path, body, cause in [
        ("robots/ada/goal", "{", "not valid JSON"),
        ("robots/ada/goal", "[" * 60_000, "too deeply"),
        ("robots/ada/goal", b"\xff", "not valid JSON"),
        ("robots/ada/goal", [1, 2], "must be an object"),
        ("robots/ada/goal", {"pose": [1, 2], "station": "dock"}, "either"),
        ("robots/ada/goal", {"pose": [1]}, "[x, y]"),
        ("robots/ada/goal", '{"pose": [NaN, 2]}', "a number"),
        ("robots/ada/goal", {"pose": [10**400, 2]}, "a number"),
        ("robots/ada/goal", {"pose": [True, 2]}, "a number"),
        ("robots/ada/goal", {"pose": [1e9, 2]}, "within"),
        ("robots/ada/goal", {"staton": "dock"}, "did you mean 'station'"),
        ("robots/ada/goal", '{"station": "dock", "station": "pick"}', "twice"),
        ("robots/ada/goal", {"station": "dock\0x"}, "NUL"),
        ("robots/ada/goal", {"station": "\ud800"}, "Unicode"),
        ("robots/ada%00x/hold", None, "NUL"),
        ("tasks", {}, "1 to 32 stops"),
        ("tasks", {"stops": [{"dwell": 1}]}, "stops[0].station is missing"),
        ("tasks", {"stops": ["dock"], "priority": 1.5}, "whole number"),
        ("tasks", {"stops": ["dock"], "earliest_start": 1e301}, "sensible size"),
        ("tasks", {"stops": ["dock"], "id": ".."}, "no address"),
        ("tasks/x/confirm", {"stop": -1}, "index"),
    ]:
        reply = api.post(path, body)
        assert (reply.refusal, cause in reply.json["message"]) == ((400, "bad_request"), True), reply
    assert "did you mean 'aisle'" in api.post("zones/isle/close").json["message"]
    assert fleet.commands == []


def test_the_fleets_refusal_comes_back_with_its_cause(serve):
    api, fleet = serve()
    fleet.refusal = CommandError("goal_in_obstacle", "it is in a wall")
    reply = api.post("robots/ada/goal", {"pose": [1, 5]})
    assert (reply.status, reply.json) == (422, {"error": "goal_in_obstacle", "message": "it is in a wall"})


def test_a_command_that_timed_out_is_not_carried_out_later(serve):
    api, fleet = serve(answer_seconds=1.0)
    fleet.takes_commands = False
    assert api.post("resume").refusal == (504, "no_answer")
    fleet.takes_commands = True
    until(lambda: api.post("pause").status == 200)
    assert {command.verb for command in fleet.commands} == {Verb.PAUSE}


def test_without_the_coordinator_nothing_old_is_given_but_the_replay(serve):
    api, fleet = serve()
    connection = api.connect()
    connection.request("GET", "/api/v1/events?limit=3")
    stream = events(connection.getresponse())
    assert next(stream)[0] == "status"
    fleet.is_up = False
    assert next(stream)[0] == "lost"
    for path in ("status", "robots/ada", "routes", "tasks"):
        assert api.get(path).refusal == (503, "no_coordinator")
    assert api.post("resume").refusal == (503, "no_coordinator")
    metrics = api.get("/metrics").body
    assert (b"ppas_coordinator_up 0\n" in metrics, b"ppas_robots" in metrics) == (True, False)
    replay = api.get("replay")
    assert replay.headers["Content-Disposition"].startswith("attachment")
    assert b'"names":["ada","bo"]' in replay.body
    fleet.is_up = True
    assert [kind for kind, _ in stream] == ["status"]
    assert fleet.commands == []


def test_the_stream_tells_of_changes_but_not_of_each_pose(serve):
    api, fleet = serve()
    connection = api.connect()
    connection.request("GET", "/api/v1/events")
    stream = events(connection.getresponse())
    assert len(next(stream)[1]["robots"]) == 2
    fleet.change_robot(0, pose=Pose(2, 1))
    until(lambda: api.robot("ada")["pose"][0] == 2)
    fleet.change_robot(1, state=RobotState.STALLED)
    kind, robot = next(stream)
    assert (kind, robot["name"], robot["fault"]) == ("robot", "bo", True)
    fleet.history.append([replace(TASK, state=TaskState.DONE)])
    kind, task = next(stream)
    assert (kind, task["state"]) == ("task", "done")
    fleet.change(state=FleetState.PAUSED, robots=fleet.snapshot.robots[:1])
    assert next(stream)[1]["state"] == "paused"
    assert next(stream) == ("removed", {"name": "bo"})


def test_prometheus_reads_the_metrics(serve):
    parser = pytest.importorskip("prometheus_client.parser", reason="prometheus_client is not installed")
    api, fleet = serve()
    fleet.change(goals_reached=7)
    until(lambda: api.get("status").json["goals_reached"] == 7)
    families = parser.text_string_to_metric_families(api.get("/metrics").body.decode())
    found = {(s.name, *s.labels.values()): s.value for family in families for s in family.samples}
    assert {
        ("ppas_coordinator_up",): 1,
        ("ppas_fleet_state", "executing"): 1,
        ("ppas_robots", "waiting"): 1,
        ("ppas_robots", "silent"): 0,
        ("ppas_goals_reached_total",): 7,
        ("ppas_open_tasks", "queued"): 1,
        ("ppas_tasks_ended_total", "done"): 3,
        ("ppas_battery_ratio", "ada"): 0.5,
    }.items() <= found.items()


def test_a_client_that_was_away_reads_what_it_missed_once_and_in_order(serve):
    api, fleet = serve()
    for number in range(450):
        fleet.history.note("warning", str(number))
    fleet.history.append([TASK])
    first = api.get("history?limit=2").json["events"]
    assert [(event["kind"], event["message"]) for event in first] == [("warning", "0"), ("warning", "1")]
    page = api.get(f"history?after={first[-1]['id']}&limit=1000").json
    assert (len(page["events"]), page["events"][-1]["task"]["id"], page["missed"]) == (449, "order-1", False)
    stream = api.get("events?limit=450", Last_Event_ID=str(first[-1]["id"])).body.decode()
    assert re.findall(r"\nid: (\d+)", stream) == [str(event["id"]) for event in [first[-1], *page["events"]]]
    assert re.findall(r"event: (\w+)", api.get("events?limit=3&after=5").body.decode())[1] == "missed"


def test_tasks_are_searched_and_one_that_the_manager_has_forgotten_is_found(serve):
    api, fleet = serve()
    fleet.history.append([TASK, replace(TASK, task=Task([Stop("pick")], "old"), state=TaskState.DONE)])
    [found] = api.get("tasks?state=ended&station=pick&since=2020-01-01").json["tasks"]
    assert (found["id"], found["number"], found["submitted_at"] > 1e9) == ("old", 2, True)
    assert [task["id"] for task in api.get("tasks?_=1").json["tasks"]] == ["order-1"]
    fleet.refusal = CommandError("unknown_task", "no such task")
    assert api.get("tasks/old").json["state"] == "done"
    assert api.get("tasks/other").refusal == (404, "unknown_task")


@pytest.mark.parametrize(
    "path",
    [
        "history?limit=0",
        "history?robots=a",
        "history?since=x",
        "tasks?state=",
        "replay?until=5",
        "events?after=x",
    ],
)
def test_a_bad_search_is_refused(serve, path):
    assert serve()[0].get(path).refusal == (400, "bad_request")


def test_the_description_has_every_state_and_command(serve):
    api, fleet = serve()
    description = api.get("openapi.json").json
    for name, states in (("Robot", RobotState), ("Status", FleetState), ("Task", TaskState)):
        listed = description["components"]["schemas"][name]["properties"]["state"]["enum"]
        assert listed == [state.name.lower() for state in states]
    reasons = description["components"]["schemas"]["Robot"]["properties"]["reason"]["enum"]
    assert reasons == [reason.name.lower() for reason in Reason]
    bodies = {"goal": {"station": "dock"}, "tasks": {"stops": ["dock"]}, "confirm": {"stop": 0}}
    fleet.change(doors=(DoorStatus("aisle", False, False, False, False),))
    until(lambda: api.get("doors").json["doors"])
    for path, methods in description["paths"].items():
        for method in methods.keys() & {"post", "put", "delete"}:
            body = {"is_open": True} if "doors" in path else bodies.get(path.split("/")[-1])
            api.request(method.upper(), re.sub("{.*}", "aisle", path), body)
    reads = {Verb.GET_TASK, Verb.READ_HISTORY, Verb.LIST_TASKS, Verb.READ_FRAMES, Verb.READ_FIGURES}
    assert {command.verb for command in fleet.commands} == set(Verb) - reads - {Verb.READ_WAITS}
    assert {command.origin for command in fleet.commands} == {"http 127.0.0.1"}
    assert api.get("nothing").refusal == (404, "not_found")
    assert api.get("pause").refusal == (405, "method_not_allowed")


def test_a_port_that_is_taken_is_exchanged_for_a_free_one(serve):
    first, _ = serve()
    second, fleet = serve(settings=ConsoleSettings(port=first.port))
    assert second.port != first.port
    assert second.get("status").status == 200
    assert fleet.log == [f"port {first.port} is taken, so the console uses another"]


def test_health_needs_no_token_and_fails_while_the_coordinator_is_not_heard(serve):
    api, fleet = serve(Tokens(OPERATE))
    assert api.get("health").json == {"healthy": True}
    fleet.is_up = False
    assert until(lambda: (reply := api.get("health")).status != 200 and reply).refusal == (
        503,
        "no_coordinator",
    )


def test_a_warning_of_the_tasks_that_the_snapshot_repeats_is_listed_once(serve):
    api, fleet = serve()
    fleet.tasks = replace(fleet.tasks, warnings=("slow",))
    fleet.change(warnings=("slow", "dark"))
    until(lambda: "dark" in api.get("status").json["warnings"])
    assert api.get("status").json["warnings"] == ["slow", "dark"]
