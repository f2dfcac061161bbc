"""The history. Each benchmark exits with 1 if it misses its mark.

kills     a coordinator is killed at random moments, while a client follows its history over HTTP
million   how long a page of history, or a task, takes with a million events
record    what recording a large fleet costs
"""

import contextlib
import json
import logging
import multiprocessing
import random
import statistics
import sys
import threading
import time
import urllib.request
from collections import Counter, deque
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from http.client import HTTPException

from task_warehouse import run_chosen, warehouse

from ppas_ros.console.link import Link
from ppas_ros.console.local import LocalFleet
from ppas_ros.console.settings import ConsoleSettings, Limits, Tokens
from ppas_ros.console.web import serving
from ppas_ros.execution import Settings
from ppas_ros.formats.task_store import TaskStore
from ppas_ros.history import Chronicle, FrameStore, Span
from ppas_ros.simulation.faults import Faults
from ppas_ros.simulation.site import TICK, build_site
from ppas_ros.simulation.workload import Workload
from ppas_ros.tasks import Stop, Task, TaskManager, TaskSettings, TaskState, TaskStatus

LOG = logging.getLogger("fleet")
ENDS = ("done", "failed", "cancelled")
UNHEARD = (OSError, HTTPException, ValueError)


def ready_site(robots, **size):
    grid, spec = warehouse(robots, **size)
    site = build_site(grid, spec, Settings(mode="pipelined", refine_time=0), LOG)
    while site.fleet.roadmap is None:
        site.step()
    return site, spec


@contextlib.contextmanager
def coordinating(site, spec, history, frames, port=0):
    """Gives the console's address, and one tick of everything. The tasks are written by a thread."""
    link, unlimited = Link(), Limits(reads_a_second=1e6, commands_a_second=1e6)
    with (
        ThreadPoolExecutor(1) as writer,
        contextlib.closing(Chronicle(site.fleet, history, frames, LOG)) as own,
    ):
        manager = TaskManager(site.fleet, TaskSettings(), log=LOG, store=history, writer=writer)
        local = LocalFleet(link, site.fleet, manager, own)

        def tick():
            output = site.step()
            manager.tick(site.now, output.outcomes)
            local.serve(site.now, output)

        with serving(link, ConsoleSettings(port=port), Tokens(), LOG, unlimited) as address:
            yield f"{address}api/v1/", tick


def ask(address, body=None, **headers):
    data, headers = body and json.dumps(body).encode(), {"Content-Type": "application/json", **headers}
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    return opener.open(urllib.request.Request(address, data, headers), timeout=10)


def read(address, body=None):
    with ask(address, body) as response:
        return json.load(response)


class Client:
    """Submits tasks, and counts their ends twice: by pages, and on the stream."""

    def __init__(self, stations):
        self.address, self.stations, self.chance = "", stations, random.Random(0)
        self.sent, self.acknowledged = 0, set()
        self.paged, self.streamed, self.ids = Counter(), Counter(), [0]
        self.last_streamed, self.submits, self.stop = 0, True, threading.Event()

    def submit_and_page(self):
        while not self.stop.wait(0.02):
            with contextlib.suppress(*UNHEARD):
                if self.submits and len(self.acknowledged - set(self.paged)) < 12:
                    self.sent += 1
                    task = {"id": f"t{self.sent}", "stops": self.chance.sample(self.stations, 2)}
                    self.acknowledged.add(read(f"{self.address}tasks", task)["id"])
                for event in read(f"{self.address}history?after={self.ids[-1]}")["events"]:
                    self.ids.append(event["id"])
                    if event["kind"] == "task" and event["task"]["state"] in ENDS:
                        self.paged[event["task"]["id"]] += 1

    def stream(self):
        while not self.stop.wait(0.02):
            headers, fields = {"Last-Event-ID": str(self.last_streamed)}, {}
            with contextlib.suppress(*UNHEARD), ask(f"{self.address}events", **headers) as lines:
                for line in lines:
                    if line != b"\n":
                        fields.update([line.decode().rstrip("\n").partition(": ")[::2]])
                        continue
                    if (
                        fields.get("event") == "task"
                        and (task := json.loads(fields["data"]))["state"] in ENDS
                    ):
                        self.streamed[task["id"]] += 1
                    self.last_streamed, fields = int(fields.get("id", self.last_streamed)), {}


def live(site, spec, folder, addresses):
    with coordinating(site, spec, TaskStore(folder / "tasks"), FrameStore(folder / "frames")) as (
        address,
        tick,
    ):
        addresses.send(address)
        while True:
            tick()
            time.sleep(0.0005)


def launcher(pipe, folder):
    """Forks each life of the coordinator, since the client's process has threads. Robots start afresh."""
    site, spec = ready_site(6, columns=1, rows=2)
    pipe.send(spec.work_stations)
    while pipe.recv():
        life = multiprocessing.Process(target=live, args=(site, spec, folder, pipe))
        life.start()
        pipe.recv()
        life.kill()
        life.join()


def kills(options, folder):
    pipe, theirs = multiprocessing.Pipe()
    (parent := multiprocessing.Process(target=launcher, args=(theirs, folder))).start()
    client, chance = Client(pipe.recv()), random.Random(options.seed)
    for work in (client.submit_and_page, client.stream):
        threading.Thread(target=work, daemon=True).start()
    for number in range(options.kills + 1):
        pipe.send(True)
        client.address, client.submits = pipe.recv(), number < options.kills
        deadline = time.monotonic() + (chance.uniform(0, 2 * options.seconds) if client.submits else 120)
        while time.monotonic() < deadline and (
            client.submits or client.acknowledged - set(client.paged & client.streamed)
        ):
            time.sleep(0.005)
        pipe.send("kill")
    pipe.send(False)
    parent.join()
    client.stop.set()
    wrong = sum(ends[task] != 1 for ends in (client.paged, client.streamed) for task in client.acknowledged)
    is_ordered = client.ids == sorted(set(client.ids))
    print(
        f"{options.kills} kills, {len(client.acknowledged)} tasks acknowledged, {len(client.ids) - 1} events"
    )
    print(f"ends not seen exactly once: {wrong}; ids rise: {is_ordered}")
    return not wrong and is_ordered and len(client.acknowledged) > options.kills / 4


def million(options, folder):
    """Each task has six changes and two goals. The times are those of a request over HTTP."""
    history, (site, spec) = TaskStore(folder / "tasks"), ready_site(2, columns=1, rows=2)
    count, chance, middle = options.events // 8, random.Random(options.seed), 0.0
    states = [TaskState(state) for state in (0, 1, 2, 3, 2, 5)]
    for first in range(0, count, 500):
        changes, middle = [], time.time() if first <= count / 2 else middle
        for number in range(first, first + 500):
            task, robot = (
                Task([Stop(f"rack_{chance.randrange(50)}") for _ in "ab"], f"t{number}"),
                f"r{number % 40}",
            )
            changes += [
                replace(TaskStatus(task, number, state, robot), stop=int(state > 2)) for state in states
            ]
            for _ in "ab":
                history.note("goal", f"{robot} reached its goal", robot, outcome="reached", owner="tasks")
        history.append(changes)
    print(f"{8 * count:,} events, {(folder / 'tasks').stat().st_size / 1e6:.0f} MB")
    newest, worst = history.newest, 0.0
    questions = {
        "a page of history": lambda: f"history?after={newest - chance.randrange(100, 8 * count)}",
        "a task by its id": lambda: f"tasks/t{chance.randrange(count)}",
        "a task's events": lambda: f"history?task_id=t{chance.randrange(count)}",
        "a page of 1,000": lambda: f"history?limit=1000&after={newest - chance.randrange(1000, 8 * count)}",
        "a page from a time on": lambda: f"history?since={middle}",
        "tasks of a robot at a station": lambda: f"tasks?robot=r7&station=rack_{chance.randrange(50)}",
        "a text that no event has": lambda: "history?text=nowhere",
    }
    with coordinating(site, spec, history, FrameStore()) as (address, tick), ThreadPoolExecutor(1) as client:

        def timed(path):
            began = time.perf_counter()
            read(address + path)
            return 1000 * (time.perf_counter() - began)

        tick()
        for number, (title, path) in enumerate(questions.items()):
            times = client.submit(lambda path=path: [timed(path()) for _ in range(options.requests)])
            while not times.done():
                tick()
                time.sleep(0.01)  # as the coordinator's timer does
            median, most = statistics.median(times.result()), max(times.result())
            print(f"{title}: median {median:.0f} ms, most {most:.0f} ms", flush=True)
            worst = max(worst, most) if number < 2 else worst
    return worst < 50


def record(options, folder):
    """A frame is taken for each second of the site's clock, which is how often a fleet of 500 gets one."""
    site, spec = ready_site(options.robots, columns=10, rows=24)
    frames, work = FrameStore(folder / "frames"), Workload(site, spec, Faults(), seed=options.seed)
    chronicle, outputs = Chronicle(site.fleet, TaskStore(folder / "tasks"), frames, LOG), []
    site.observers.append(outputs.append)
    since, driving, began = time.time(), 0.0, time.process_time()
    for _ in range(options.seconds):
        before = time.thread_time()
        for _ in range(round(1 / TICK)):
            work.step()
        driving += time.thread_time() - before
        while outputs:
            chronicle.note_output(outputs.pop(0), site.now)
        deque(chronicle.watch(lambda: site.now), maxlen=0)
    chronicle.close()
    share = (time.process_time() - began - driving) / options.seconds
    megabytes = 86_400 * max(map(len, frames.excerpt(Span(since)).frames)) / 1e6
    print(f"{options.robots} robots: {share:.1%} of a core, {megabytes:.0f} MB a day")
    return share < 0.1


def main() -> int:
    benchmarks = {
        kills: {"kills": 200, "seconds": 0.6},
        million: {"events": 1_000_000, "requests": 30},
        record: {"robots": 500, "seconds": 30},
    }
    return run_chosen(__doc__, benchmarks)


if __name__ == "__main__":
    sys.exit(main())
