"""`ppas simulate --console`, as a child process."""

import importlib.util
import math
import signal
import time
from contextlib import closing

import pytest
from support.console import until
from support.depot import LOG, Depot, task
from support.simulated_console import simulated_console, write_site

from ppas_ros.cli import main
from ppas_ros.console.commands import Command, Verb
from ppas_ros.console.link import Link
from ppas_ros.console.local import LocalFleet
from ppas_ros.history import Chronicle, FrameStore, History
from ppas_ros.simulation.faults import Faults
from ppas_ros.simulation.workload import Workload


@pytest.mark.slow
def test_a_robot_that_was_sent_stays_there_while_another_does_a_task(tmp_path):
    with simulated_console(tmp_path, "--mode", "pipelined") as (api, process):
        first, began = until(lambda: api.get("status").json.get("time")), time.monotonic()
        assert api.post("robots/robot1/goal", {"pose": [3, 5.5]}).refusal == (422, "goal_in_obstacle")
        assert api.post("robots/robot1/goal", {"pose": [2, 3, 0]}).status == 200
        task = api.post("tasks", {"stops": ["pick_a"], "robot": "robot2"}).json["id"]
        until(lambda: api.robot("robot1")["state"] == "arrived")
        until(lambda: api.get(f"tasks/{task}").json["state"] == "done")
        until(lambda: api.robot("robot2")["goal"] not in (None, [5, 1, 0]), "a random goal again")
        assert api.robot("robot1")["goal"] is None
        until(lambda: math.dist(api.robot("robot1")["pose"][:2], (2, 3)) < 0.1)
        assert api.get("status").json["time"] - first < time.monotonic() - began + 3
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 0
        assert "contacts: 0" in process.stdout.read()


def test_what_cannot_be_served_is_refused_in_one_line(tmp_path, monkeypatch, capsys):
    monkeypatch.delenv("PPAS_CONSOLE_TOKEN", raising=False)
    simulate = ["simulate", write_site(tmp_path)[0]]
    for library, options, cause in [
        (True, ["--console", "--console-address", "0.0.0.0"], "needs a token"),
        (True, ["--console-hosts", "fleet.test"], "need --console"),
        (None, ["--console"], "aiohttp is not installed"),
    ]:
        monkeypatch.setattr(importlib.util, "find_spec", lambda name, library=library: library)
        assert main([*simulate, *options]) == 2
        error = capsys.readouterr().err
        assert (cause in error, error.count("\n")) == (True, 1)


@pytest.mark.slow
def test_the_page_outlives_a_file_of_tasks(tmp_path):
    (tmp_path / "tasks.csv").write_text("from,to,dwell\npick_a,pick_a,0\n")
    with simulated_console(tmp_path, "--mode", "pipelined", "--tasks", "tasks.csv") as (api, _):
        until(lambda: api.get("tasks").json.get("done"))
        ended = api.get("status").json["time"]
        until(lambda: api.get("status").json["time"] > ended + 1)


@pytest.mark.parametrize("ticks", range(20, 120, 9))
def test_no_random_goal_takes_a_robot_from_a_task_whenever_that_is_sent(ticks):
    depot = Depot(1, marks=False)
    site, link, history = depot.site, Link(), History()
    workload = Workload(site, depot.spec, Faults(), seed=ticks)
    with closing(Chronicle(site.fleet, history, FrameStore(), LOG)) as chronicle:
        local = LocalFleet(link, site.fleet, depot.manager, chronicle)
        workload.is_spare, changes = local.is_spare, []
        site.observers.append(lambda output: changes.extend(depot.manager.tick(site.now, output.outcomes)))
        site.observers.append(lambda output: local.serve(site.now, output))
        for tick in range(ticks + 600):
            if tick == ticks:
                link.ask(Command(Verb.SUBMIT_TASK, argument=task("a", "c", dwell=1.0)))
            workload.step()
    states = ["queued", "assigned", "at_stop", "carrying", "at_stop", "done"]
    assert [status.state.name.lower() for status in changes] == states
