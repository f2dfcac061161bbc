"""A console on a free port of loopback, in front of a fleet that a test scripts."""

import http.client
import json
import threading
import time
from contextlib import contextmanager
from dataclasses import replace
from types import SimpleNamespace
from typing import NamedTuple
from urllib.parse import urlsplit

import numpy as np

from ppas_ros.console.commands import Verb
from ppas_ros.console.link import Link, Newest
from ppas_ros.console.settings import ConsoleSettings, Limits, Tokens
from ppas_ros.console.snapshots import Layout, RobotView, Snapshot, ZoneOutline
from ppas_ros.execution import FleetState, RobotState
from ppas_ros.history import History
from ppas_ros.model.geometry import Pose
from ppas_ros.model.grid import OCCUPIED, Grid
from ppas_ros.tasks import Duty, RobotDuty, Stop, Task, TaskList, TaskStatus

PATIENCE = 120.0  # seconds; only a failing test waits this long
OPERATE, VIEW = "operate-0123456789", "view-0123456789abc"
TASK = TaskStatus(Task((Stop("dock"), Stop("pick")), "order-1"), 1.0)
_ANSWERED_WITH_A_TASK = (Verb.SUBMIT_TASK, Verb.GET_TASK, Verb.CANCEL_TASK, Verb.CONFIRM_STOP)


def until(condition, what="the condition"):
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.02)
    return value


def small_layout(**changes):
    """A room of 10 x 6 m, with a block of wall in its upper left corner."""
    cells = np.zeros((6, 10), np.int8)
    cells[4:, :2] = OCCUPIED
    aisle = ZoneOutline("aisle", True, (((6, 2), (8, 2), (8, 4), (6, 4)),), "no waiting")
    stations = {"dock": Pose(9, 1), "pick": Pose(9, 5)}
    layout = Layout(0.3, Grid(cells, 1.0, Pose(0, 0)), np.array([[1.0, 1, 9, 1]]), (0,), stations, (aisle,))
    return replace(layout, **changes)


class Reply(NamedTuple):
    status: int
    headers: object
    body: bytes

    @property
    def json(self):
        return json.loads(self.body)

    @property
    def refusal(self):
        return self.status, self.json["error"]


class Api:
    """A plain HTTP client. Paths without a leading slash are under /api/v1."""

    def __init__(self, address):
        self.address, self.port = address, urlsplit(address).port

    def connect(self):
        return http.client.HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE)

    def request(self, method, path, body=None, token=None, **headers):
        headers = {name.replace("_", "-"): value for name, value in headers.items()}
        if body is not None:
            headers.setdefault("Content-Type", "application/json")
            body = json.dumps(body) if isinstance(body, dict | list) else body
        if token:
            headers["Authorization"] = f"Bearer {token}"
        connection = self.connect()
        try:
            connection.request(method, path if path[0] == "/" else f"/api/v1/{path}", body, headers)
            response = connection.getresponse()
            return Reply(response.status, response.headers, response.read())
        finally:
            connection.close()

    def get(self, path, **more):
        return self.request("GET", path, **more)

    def post(self, path, body=None, **more):
        return self.request("POST", path, body, **more)

    def robot(self, name):
        return self.get(f"robots/{name}").json


class ScriptedFleet:
    """Sends `snapshot` twenty times a second while `is_up`, and keeps the commands that it is given."""

    def __init__(self):
        self.link, self.commands, self.log = Link(), [], []
        self.orders = []  # the commands but those that only read the history
        self.is_up = self.takes_commands = True
        self.refusal, self.history = None, History()
        robots = (
            RobotView("ada", RobotState.MOVING, Pose(1, 1), Pose(9, 1), ((1, 1), (3, 1))),
            RobotView(
                "bo", RobotState.WAITING, Pose(4, 3), Pose(1, 3), (), False, ("ada",), "waits for space"
            ),
        )
        self.snapshot = Snapshot(0.0, 0.0, FleetState.EXECUTING, robots)
        self.tasks = TaskList((TASK,), (RobotDuty("ada", Duty.ON_TASK, 0.5, "order-1"),), 3, 1, 0, ())

    def change(self, **changes):
        self.snapshot = replace(self.snapshot, **changes)

    def change_robot(self, number, **changes):
        robots = list(self.snapshot.robots)
        robots[number] = robots[number]._replace(**changes)
        self.change(robots=tuple(robots))

    def run(self, stop):
        searches = {Verb.READ_HISTORY: self.history.events, Verb.LIST_TASKS: self.history.tasks}
        searches[Verb.READ_FIGURES] = self.history.figures
        while not stop.wait(0.05):
            if self.is_up:
                self.link.tell(self.tasks)
                self.link.tell(Newest(self.history.newest))
                self.link.tell(replace(self.snapshot, time=time.monotonic(), taken_at=time.time()))
            for command, answer in self.link.commands() if self.takes_commands else ():
                self.commands.append(command)
                if search := searches.get(command.verb):
                    answer.set_result(search(command.argument))
                    continue
                refusal = self.refusal
                self.orders.append(command)
                if refusal:
                    answer.set_exception(refusal)
                else:
                    answer.set_result(TASK if command.verb in _ANSWERED_WITH_A_TASK else None)


@contextmanager
def scripted_console(tokens=None, settings=None, layout=None, **limits):
    """Gives the API and the fleet, once the console is live. An error in its log fails the test."""
    from ppas_ros.console.web import serving

    fleet, stop, errors = ScriptedFleet(), threading.Event(), []
    log = SimpleNamespace(info=fleet.log.append, warning=fleet.log.append, error=errors.append)
    settings, tokens = settings or ConsoleSettings(port=0), tokens or Tokens()
    with serving(fleet.link, settings, tokens, log, Limits(**limits)) as address:
        fleet.link.tell(layout or small_layout())
        fleet.link.tell({"ada": ((1, 1), (9, 1))})
        fleet.link.tell(fleet.tasks)
        fleet.link.tell(Newest(0))
        fleet.link.tell(replace(fleet.snapshot, time=time.monotonic(), taken_at=time.time()))
        thread = threading.Thread(target=fleet.run, args=[stop])
        thread.start()
        try:
            yield Api(address), fleet
        finally:
            stop.set()
            thread.join()
    assert not errors, errors
