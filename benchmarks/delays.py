"""The delays from arrivals to the next waypoints, read from what the robots of dds_fleet.py have logged."""

from collections.abc import Iterator

import numpy as np
from dds_fleet import SETTINGS, Arrival, Heard

from ppas_ros.model.geometry import gap_between


def step_delays(arrivals: list[Arrival], heard: list[Heard]) -> Iterator[tuple[Arrival, list[float]]]:
    """Synchronized: from the arrival that completes a step to each waypoint of the next."""
    steps: dict[tuple[int, int], dict[int, float]] = {}
    for moment, robot, waypoint in heard:
        steps.setdefault((waypoint.plan_id, waypoint.step), {}).setdefault(robot, moment)
    for arrival in arrivals:
        done = arrival.waypoint.plan_id, arrival.waypoint.step
        if arrival.last and (later := [step for step in steps if step > done]):
            yield arrival, [moment - arrival.time for moment in steps[min(later)].values()]


def lane_delays(arrivals: list[Arrival], heard: list[Heard]) -> Iterator[tuple[Arrival, list[float]]]:
    """Pipelined: from an arrival short of the goal to that robot's next lane, unless it waited for traffic.

    It may have, if another robot had a lane near the new one in between, or if the plan has changed.
    """
    held, read = {}, 0
    for arrival in arrivals:
        while read < len(heard) and heard[read].time < arrival.time:
            held[heard[read].robot], read = heard[read], read + 1
        others = [entry.waypoint for entry in held.values() if entry.robot != arrival.robot]
        for moment, robot, waypoint in [] if arrival.at_goal else heard[read:]:
            if robot != arrival.robot:
                others.append(waypoint)
            elif (end := waypoint.pose.xy) != arrival.waypoint.pose.xy:
                room = min(
                    gap_between((waypoint.start, end), (other.start, other.pose.xy)) for other in others
                )
                if room > 0.99 * SETTINGS.spacing and waypoint.plan_id == arrival.waypoint.plan_id:
                    yield arrival, [moment - arrival.time]
                break


def report(title: str, delays: list[float]) -> None:
    if delays:
        median, high, worst = np.percentile(delays, [50, 99, 100]) * 1000
        print(f"{title}: {len(delays)} delays; median {median:.0f}, p99 {high:.0f}, most {worst:.0f} ms")
