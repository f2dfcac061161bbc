"""The delay from an arrival to the next waypoint over real DDS, while many tasks are assigned.

The robots and the hall are those of coordinator.py, whose pipelined run is the figure to compare with.
"""

import argparse
import gc
import json
from contextlib import ExitStack

import numpy as np
from dds_fleet import Rig, hall, make_parser
from delays import lane_delays, report

from ppas_ros import msg
from ppas_ros.nodes import conversions, shell
from ppas_ros.nodes.task_conversions import task_to_ros
from ppas_ros.simulation.placement import random_fleet
from ppas_ros.srv import NameTask, SubmitTask
from ppas_ros.tasks import Stop, Task

BURST = 5.0  # seconds in which all robots need their first routes; coordinator.py leaves as many out


def measure(options: argparse.Namespace, stack: ExitStack) -> None:
    rig = Rig(options, stack)
    robots, executor, folder = rig.robots, rig.executor, rig.folder
    goals = random_fleet(hall(options.robots), options.robots, options.seed).goals
    stations = {f"station{number}": list(pose) for number, pose in enumerate(goals.values())}
    (folder / "fleet.yaml").write_text(json.dumps({"robots": robots.names, "stations": stations}))
    state_file = str(folder / "state.json") if options.save else ""
    rig.start(
        "coordinator",
        fleet_file=str(folder / "fleet.yaml"),
        mode="pipelined",
        state_file=state_file,
        robots_per_station=options.per_station,
    )
    robots.create_subscription(msg.TaskList, "fleet/tasks", lambda _: None, conversions.LATCHED, raw=True)
    submit, get = robots.create_client(SubmitTask, "submit_task"), robots.create_client(NameTask, "get_task")
    rig.wait_until_up(lambda: submit.service_is_ready() and get.service_is_ready())

    def call(client, request):
        executor.spin_until_future_complete(answer := client.call_async(request), 60)
        if not (answer.done() and answer.result().success):
            raise SystemExit(f"the coordinator answered {answer.result()}")
        return answer.result().status

    gc.disable()  # This process's own pauses would count as delays.
    random, start = np.random.default_rng(options.seed), shell.seconds_now(robots) + options.submitting
    for number in range(options.tasks):
        stops = tuple(Stop(str(name), 1.0) for name in random.choice(list(stations), 2, replace=False))
        call(submit, SubmitTask.Request(task=task_to_ros(Task(stops, str(number), earliest_start=start))))
    rig.spin(max(start - shell.seconds_now(robots) - 1, 0))  # The first assignment is to be measured too.
    answers = rig.spin_and_probe(options.seconds)
    places = {tuple(pose[:2]) for pose in stations.values()}
    on_the_way = [arrival for arrival in robots.arrivals if arrival.waypoint.pose.xy not in places]
    delays = [(a.time - start, d) for a, [d] in lane_delays(on_the_way, robots.heard, robots.statuses)]
    states = [call(get, NameTask.Request(id=str(number))).state for number in range(options.tasks)]
    print(f"{options.tasks} tasks, {options.robots} robots, {states.count(msg.TaskStatus.DONE)} done")
    report("answers to a trivial request", answers)
    report(f"to the next waypoint, in the first {BURST:g} s", [d for since, d in delays if since < BURST])
    report("to the next waypoint, later", [d for since, d in delays if since >= BURST])


def main() -> None:
    parser = make_parser(__doc__, robots=200, seconds=60.0)
    add = parser.add_argument
    add("--tasks", type=int, default=1000)
    add("--submitting", type=float, default=20.0, help="seconds after which all tasks fall due together")
    add("--per-station", type=int, default=1, help="with more, short waits in queues count as delays")
    add("--save", action="store_true", help="with a state file and a task store")
    with ExitStack() as stack:
        measure(parser.parse_args(), stack)


if __name__ == "__main__":
    main()
