"""Tasks, charging and parking on a virtual clock. Each benchmark exits with 1 if it misses its mark.

shift     a long shift with faults and restarts, audited against the robots' true places
backlog   tasks an hour, beside "oldest task to the nearest idle robot"
tick      what 1,000 open tasks and 200 robots cost the coordinator's thread
"""

import logging
import math
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
from task_warehouse import Audit, run_chosen, warehouse

from ppas_ros.execution import MODES, Fleet, InlineWorker, Settings
from ppas_ros.execution.saved import StateInMemory
from ppas_ros.formats.task_store import TaskStore
from ppas_ros.model.collector import collect_seldom
from ppas_ros.simulation.batteries import BatteryModel
from ppas_ros.simulation.demand import ListedDemand, RandomDemand
from ppas_ros.simulation.faults import Faults
from ppas_ros.simulation.site import TICK, build_site
from ppas_ros.simulation.task_workload import TaskWorkload
from ppas_ros.tasks import Duty, InlineDecider, ProcessDecider, TaskManager, TaskSettings, TaskState
from ppas_ros.tasks.deciding.matching import StationRoom, match_tasks

LOG = logging.getLogger("fleet")
DWELL = 5.0  # seconds
FAULTS = Faults(stalls=1, silences=1, loss=0.01, longest=20)
BATTERY = {"battery_minutes": 30.0, "charge_minutes": 4.0}
RUSH = 1.6  # times the mean rate in every other hour, the first included
STANDSTILL_SECONDS = 180


def in_rushes(task):
    """Moves a task of an even demand in time, so that a rush hour and a quiet one take turns."""
    pairs, seconds = divmod(task.earliest_start, 7200)
    return replace(
        task, earliest_start=7200 * pairs + np.interp(seconds, [0, 3600 * RUSH, 7200], [0, 3600, 7200])
    )


def shift(options, folder):
    grid, spec = warehouse(options.robots)
    settings, saved = Settings(mode=options.mode, refine_time=0), StateInMemory()
    site, random = (
        build_site(grid, spec, settings, LOG, seed=options.seed),
        np.random.default_rng(options.seed),
    )
    orders = RandomDemand(spec, DWELL, options.rate, options.seed)
    tasks = list(map(in_rushes, iter(lambda: orders.next_due(3600 * options.hours, 0), None)))

    def start_coordinator():
        worker = InlineWorker(delay=TICK / 2)
        site.fleet = Fleet(settings, spec.names, worker=worker, log=LOG, stations=spec.stations, store=saved)
        site.fleet.set_map(grid)
        return TaskStore(folder / "tasks")

    batteries = BatteryModel(options.battery_minutes, options.charge_minutes)
    store = start_coordinator()
    work = TaskWorkload(site, spec, ListedDemand(tasks), LOG, faults=FAULTS, batteries=batteries, store=store)
    audit, restarts, report_at = Audit(site, spec), 0, 0.0
    print(f"{options.robots} robots, {len(spec.chargers)} chargers, {len(tasks)} tasks, {options.mode}")
    print("hours   done  open  restarts  faults  lowest battery  contacts  repeats  misplaced  CPU s")
    while not (work.is_finished or work.is_stuck(STANDSTILL_SECONDS)):
        if random.random() < options.restarts * TICK / 3600:
            restarts += 1
            work.restart(start_coordinator())
        work.step()
        for status in work.changes:
            audit.note(status)
        if work.seconds >= report_at or work.is_finished:
            report_at += 3600 * min(options.hours / 8, 0.25)
            print(
                f"{work.seconds / 3600:5.2f} {work.done:6} {len(work.open):5} {restarts:9} {work.struck:7}"
                f" {work.batteries.lowest:15.0%} {site.robots.contacts:9} {audit.repeats:8}"
                f" {audit.misplaced:10} {time.process_time():6.0f}",
                flush=True,
            )
    faults = {
        **audit.faults(tasks),
        "failed": work.tally.ends[TaskState.FAILED],
        "flat batteries": work.batteries.flat,
        "contacts": site.robots.contacts,
        "too kind to the batteries": work.batteries.lowest >= 0.2,
    }
    print(", ".join(f"{name} {count}" for name, count in faults.items()))
    print(f"closest centres {site.robots.closest:.3f} m, {summary(work)}")
    return not any(faults.values())


def summary(work):
    tally = work.tally
    return (
        f"{work.tasks_per_hour:.0f} tasks an hour, empty travel {tally.empty_share:.0%}, "
        f"wait mean {tally.waits.mean():.0f} s and longest {tally.waits.quantile(1):.0f} s, "
        f"{tally.share(Duty.ON_TASK):.0%} on tasks, "
        f"{tally.share(Duty.TO_CHARGER, Duty.CHARGING):.0%} charging"
    )


def oldest_to_nearest(situation, candidates, tasks, travel):
    """The baseline. It has the same travel times and limits at stations, and never takes a task back."""
    room, by_id = StationRoom(situation), {task.id: task for task in tasks}
    free = [candidate.robot for candidate in candidates if not candidate.robot.stops_left]
    chosen = {robot.name: by_id.pop(robot.task) for robot in free if robot.task in by_id}
    for task in chosen.values():
        room.book(task, sets_out=True)
    idle = [robot for robot in free if robot.name not in chosen]
    for task in sorted(by_id.values(), key=lambda task: task.ready_at):
        if idle and room.places_at(task.stations[0]) > 0 and room.has_room_ahead(task):
            seconds = travel.to_stations([(robot.xy, robot.speed) for robot in idle], task.stations[:1])
            chosen[idle.pop(int(seconds.argmin())).name] = task
            room.book(task, sets_out=True)
    return chosen


def backlog(options, _):
    grid, spec = warehouse(options.robots)
    settings, rates = Settings(mode=options.mode, refine_time=0), []
    for title, matcher in (("oldest to nearest", oldest_to_nearest), ("matching", match_tasks)):
        site = build_site(grid, spec, settings, LOG, seed=options.seed)
        demand = RandomDemand(spec, DWELL, seed=options.seed)
        work = TaskWorkload(site, spec, demand, LOG, decider=InlineDecider(matcher))
        while work.seconds < 60 * options.minutes:
            work.step()
        rates.append(work.tasks_per_hour)
        print(f"{title}: {summary(work)}, contacts {site.robots.contacts}", flush=True)
    print(f"ratio {rates[1] / rates[0]:.2f}")
    return rates[1] >= 1.2 * rates[0]


def tick(options, folder):
    """Timed by the processor time of the calling thread, which other programs hardly change."""
    grid, spec = warehouse(options.robots, columns=8, rows=14)
    site = build_site(grid, spec, Settings(mode=options.mode, refine_time=0), LOG, seed=options.seed)
    demand, decider = RandomDemand(spec, DWELL, 1, options.seed), ProcessDecider()
    while site.fleet.roadmap is None:
        site.step()
    with ThreadPoolExecutor(1) as writer:
        store = TaskStore(folder / "tasks")
        manager = TaskManager(
            site.fleet, TaskSettings(), log=LOG, store=store, decider=decider, writer=writer
        )
        for _ in range(options.tasks):
            manager.submit(replace(demand.next_due(math.inf, 0), earliest_start=0.0), site.now)
        costs, busiest = [], 0
        collect_seldom()  # as the node does
        for _ in range(round(options.seconds / TICK)):
            outcomes = site.step().outcomes
            for part in range(10):  # The coordinator ticks ten times for each pose.
                began = time.thread_time()
                manager.tick(site.now + part * TICK / 10, () if part else outcomes)
                costs.append(1000 * (time.thread_time() - began))
                time.sleep(0.005)
            busiest = max(busiest, sum(bool(robot.task) for robot in manager.status(site.now).robots))
    decider.close()
    median, high, worst = np.percentile(costs, [50, 99, 100])
    print(f"{options.tasks} tasks, {busiest} of {options.robots} robots assigned, {len(costs)} ticks")
    print(f"ms of each 10 ms tick: median {median:.2f}, p99 {high:.2f}, most {worst:.2f}")
    return worst < 10 and busiest == options.robots


def main() -> int:
    benchmarks = {
        shift: {"robots": 40, "hours": 8.0, "rate": 1000.0, "restarts": 2.0, **BATTERY},
        backlog: {"robots": 20, "minutes": 12.0},
        tick: {"robots": 200, "tasks": 1000, "seconds": 15.0},
    }
    return run_chosen(__doc__, benchmarks, mode=(MODES, "pipelined"))


if __name__ == "__main__":
    sys.exit(main())
