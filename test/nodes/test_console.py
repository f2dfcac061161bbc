"""The console's node over real DDS, with a real coordinator and simulated robots."""

import importlib.util
import os
import re
import shutil
import time
from dataclasses import replace
from pathlib import Path

import pytest
from support.console import Api, until
from support.simulated_console import write_site
from support.terminal import in_terminal

from ppas_ros import msg, srv
from ppas_ros.model.errors import InputError
from ppas_ros.nodes.launching.description import Arguments, NodeSpec, bundled, describe

pytest.importorskip("aiohttp", reason="the console needs aiohttp")


def start_site(ros, folder):
    """Returns the console's API once it is live, and the specs and processes by executable."""
    map_file, fleet_file = write_site(folder)
    arguments = Arguments(
        map_file, fleet_file, mode="pipelined", state_file=str(folder / "state.json"), console_port=0
    )
    specs = {spec.executable: spec for spec in describe(arguments, folder).nodes}
    processes = {name: ros.start_spec(spec) for name, spec in specs.items()}
    api = Api(until(lambda: re.search(r"console: (http\S+)", ros.output(processes["console"])))[1])
    until(lambda: api.get("layout").status == 200 and api.get("status").json.get("state") == "idle")
    return api, specs, processes


@pytest.mark.thorough
def test_an_operator_runs_the_fleet_from_chromium_through_a_restart(ros, tmp_path):
    from support.browser import chromium, console_tab, expect, on_screen
    from support.operating import agree, button, concern, fill_task, open_tab, order, outcome, row

    def look_at(robot):
        page.mouse.click(*on_screen(page, *api.robot(robot)["pose"][:2]))
        expect(page.locator("#name")).to_have_text(robot)

    def send(robot, place):
        look_at(robot)
        button(page, "Send…").click()
        page.mouse.dblclick(*on_screen(page, *place))
        agree(page)

    def commands():
        return [event["command"] for event in api.get("history?kind=command").json["events"]]

    with chromium() as browser:
        api, specs, processes = start_site(ros, tmp_path)
        with console_tab(browser, api.address) as page:
            page.wait_for_selector("#robots[data-taken-at]")
            look_at("robot1")
            page.mouse.click(*on_screen(page, 6, 3))
            send("robot1", (3, 5.5))
            expect(outcome(page)).to_contain_text("Refused. No robot fits there")
            look_at("robot1")
            button(page, "Hold").dblclick()
            send("robot1", (1, 1))
            expect(outcome(page, "to dock_a")).to_contain_text("It will not move yet: it is held")
            order(page, "Release…")
            expect(outcome(page, "to dock_a")).to_contain_text("It arrived at")
            expect(row(page, "robot1")).to_contain_text("Arrived at dock_a")

            open_tab(page, "Zones")
            order(page, "Close aisle…")
            send("robot2", (9, 3))
            expect(concern(page, "since aisle is closed")).to_contain_text("Waiting: robot2")
            fill_task(page, "dock_a", "pick_a", confirm=True)
            button(page, "Submit task").dblclick()
            expect(row(page, "dock_a → pick_a")).to_contain_text("Stopped at dock_a · robot1")
            expected = [
                "set_goal",
                "hold_robot",
                "set_goal",
                "release_robot",
                "close_zone",
                "set_goal",
                "submit_task",
            ]
            until(lambda: commands() == expected)

            processes["coordinator"].kill()
            expect(page.locator("#outage")).to_contain_text("coordinator does not answer")
            assert api.get("health").status == 503
            ros.start_spec(specs["coordinator"])
            expect(page.locator("#connection")).to_have_text("Live")
            until(lambda: api.get("tasks/none").status == 404, "the services")
            assert api.get("status").json["closed"] == ["aisle"]
            for station in ("dock_a", "pick_a"):
                concern(page, f"waits for a person at {station}").get_by_text("Done…").click()
                agree(page)
                page.mouse.move(600, 5)
            expect(page.locator("#done")).to_have_text("1")
            page.locator("#search").fill("done pick a")
            row(page, "dock_a → pick_a").click()
            expect(page.locator("#task-events")).to_contain_text("robot1 is at pick_a")
            button(page, "Replay").click()
            expect(page.frame_locator("#replay-frame").locator("#name")).to_have_text("robot1")
            button(page, "Close").click()

            assert api.request("PUT", "robots/robot3").status == 200
            concern(page, "robot3 has not been heard").get_by_text("Remove robot3…").click()
            agree(page)
            expect(outcome(page)).to_contain_text("no longer in the fleet")
            processes["simulator"].kill()
            expect(concern(page, "robot1 does not answer")).to_contain_text("Check its power")


@pytest.mark.thorough
def test_the_history_outlasts_a_kill_and_says_who_gave_each_command(ros, tmp_path):
    api, specs, processes = start_site(ros, tmp_path)
    began = time.time()
    until(lambda: api.post("tasks", {"id": "t", "stops": ["dock_a"]}).status == 201, "the services")
    ros.call(srv.ChangeRobot, "hold_robot", robot="nobody")
    until(lambda: api.get("history?kind=command&robot=nobody").json["events"])
    until(lambda: api.get(f"replay?since={began - 5}").status == 200)
    processes["coordinator"].kill()
    again = ros.start_spec(specs["coordinator"])
    until(lambda: api.get("tasks?state=done").json.get("tasks"))
    events = api.get("history").json["events"]
    commands = {(e["command"], e["origin"], bool(e["refusal"])) for e in events if e["kind"] == "command"}
    assert commands == {("submit_task", "http 127.0.0.1", False), ("hold_robot", "a ROS service call", True)}
    assert [e["task"]["state"] for e in events if e["kind"] == "task"].count("done") == 1
    assert [e["kind"] for e in events].count("start") == 2
    assert f"id: {events[1]['id']}\n" in api.get(f"events?limit=8&after={events[0]['id'] - 1}").body.decode()
    over_ros = ros.call(srv.ReadHistory, "read_history", after=events[0]["id"], limit=2)
    assert [event.id for event in over_ros.events] == [event["id"] for event in events[1:3]]
    assert ros.call(srv.ListTasks, "list_tasks", station="dock_a").tasks[0].status.task.id == "t"
    assert "limit" in ros.call(srv.ReadHistory, "read_history", limit=5000).error_msg
    assert not ros.call(srv.Relay, "relay", service="pause?").success
    assert not ros.call(srv.Relay, "relay", service="submit_task", request=b"\0\1\0\0\xff").success
    assert api.get("replay?since=5").refusal == (404, "not_kept")
    assert "submit_task t, from http 127.0.0.1" in ros.output(processes["coordinator"])
    until(lambda: "the task t is done" in ros.output(again))


def test_every_command_reaches_the_coordinator_which_outlives_the_console(ros, tmp_path):
    api, _, processes = start_site(ros, tmp_path)
    until(lambda: api.post("pause").status == 200, "the services")
    until(lambda: api.get("status").json["state"] == "paused")
    assert api.post("robots/robot2/goal", {"pose": [9, 4, 1]}).status == 200
    assert api.post("robots/robot1/hold").status == api.post("resume").status == 200
    until(lambda: api.robot("robot1")["held"] and len(api.robot("robot2")["grant"]) > 1)
    assert until(lambda: api.get("routes").json["routes"].get("robot2"))[-1] == [9, 4]
    for path in ("robots/robot1/release", "robots/robot2/cancel", "zones/aisle/close", "zones/aisle/open"):
        assert api.post(path).status == 200
    until(lambda: not (api.robot("robot1")["held"] or api.robot("robot2")["goal"]))
    assert api.post("robots/robot9/confirm_pose").refusal == (404, "unknown_robot")
    assert api.request("DELETE", "robots/robot9").refusal == (404, "unknown_robot")
    assert api.request("PUT", "robots/no%20name").refusal == (422, "invalid_request")
    assert api.post("robots/robot1/confirm_unloaded").status == 200
    assert api.post("robots/robot1/charge").refusal == (409, "cannot_charge")
    assert api.post("robots/robot1/goal", {"station": "moon"}).refusal == (422, "unknown_station")
    until(lambda: "moon" in api.robot("robot1")["error"])
    assert api.post("tasks", {"id": "é/1", "stops": ["dock_b"], "earliest_start": 1e11}).status == 201
    assert api.post("tasks", {"id": "é/1", "stops": ["dock_a"]}).refusal == (409, "id_taken")
    assert api.post("tasks/%C3%A9%2F1/cancel").json["state"] == "cancelled"
    processes["console"].terminate()
    assert processes["console"].wait() == 0
    assert ros.until(lambda: ros.node.count_subscribers("fleet/snapshot") == 0)
    snapshots = ros.collect(msg.FleetSnapshot, "fleet/snapshot")
    assert ros.until(lambda: snapshots)[0].names == ["robot1", "robot2"]


def test_it_starts_by_default_only_with_a_simulator(tmp_path, monkeypatch, capsys):
    def has_console(**changes):
        arguments = replace(Arguments(fleet=bundled("fleet.yaml")), **changes)
        return "console" in [node.executable for node in describe(arguments, tmp_path).nodes]

    assert has_console()
    assert has_console(simulator="none", console="True")
    assert not has_console(simulator="none")
    assert not has_console(console="false")
    monkeypatch.delenv("PPAS_CONSOLE_TOKEN", raising=False)
    with pytest.raises(InputError, match="needs a token"):
        has_console(console_address="0.0.0.0")
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    assert not has_console()
    assert re.fullmatch(r"there is no console: aiohttp is not installed .*\n", capsys.readouterr().err)


def until_served_again(log):
    api = Api(until(lambda: re.findall(r"console: (http\S+)", log.read_text())[1:])[0])
    until(lambda: api.get("health").status == 200)


@pytest.mark.thorough
def test_the_demo_that_stays_keeps_a_fleet_with_no_stations_busy_and_its_console_running(tmp_path):
    command = [NodeSpec("demo", {}).path(), "--stay", "--map", write_site(tmp_path)[0], "--robots", "2"]
    with in_terminal([*command, "--clock-speed", "5", "--console-port", "0"], tmp_path) as (demo, log):
        api = Api(until(lambda: re.search(r"console: (http\S+)", log.read_text()))[1])
        until(lambda: api.get("status").json.get("goals_reached", 0) > 2, "more goals than robots")
        children = Path(f"/proc/{demo.pid}/task/{demo.pid}/children").read_text().split()
        (console,) = (pid for pid in children if b"/console\0" in Path(f"/proc/{pid}/cmdline").read_bytes())
        os.kill(int(console), 9)
        until_served_again(log)
    assert demo.returncode == 0


@pytest.mark.skipif(not shutil.which("ros2"), reason="needs upstream's ros2 launch")
def test_the_launch_prints_the_address_and_starts_a_dead_console_again(ros, tmp_path):
    map_file, fleet_file = write_site(tmp_path)
    command = ["ros2", "launch", "ppas_ros", "fleet.launch.py", f"map:={map_file}", f"fleet:={fleet_file}"]
    with in_terminal([*command, "namespace:=site", "console_port:=0"], tmp_path) as (launch, log):
        api = Api(until(lambda: re.search(r"console: (http\S+)", log.read_text()))[1])
        until(lambda: api.get("status").status == 200)
        os.kill(int(re.search(r"console-\d+\]: process started with pid \[(\d+)", log.read_text())[1]), 9)
        until(lambda: re.search(r"console-\d+\]: process has died", log.read_text()))
        until_served_again(log)
        assert launch.poll() is None
