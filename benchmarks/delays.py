"""The delays from arrivals to the next waypoints, read from what the robots of dds_fleet.py have logged."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from dds_fleet import SETTINGS, Arrival, Heard
from rclpy.serialization import deserialize_message

from ppas_ros import msg
from ppas_ros.model.geometry import gap_between
from ppas_ros.nodes.conversions import time_from_ros


def step_delays(arrivals: list[Arrival], heard: list[Heard]) -> Iterator[tuple[Arrival, list[float]]]:
    """Synchronized: from the arrival that completes a step to each waypoint of the next."""
    steps: dict[tuple[int, int], dict[int, float]] = {}
    for moment, robot, waypoint in heard:
        steps.setdefault((waypoint.plan_id, waypoint.step), {}).setdefault(robot, moment)
    for arrival in arrivals:
        done = arrival.waypoint.plan_id, arrival.waypoint.step
        if arrival.last and (later := [step for step in steps if step > done]):
            yield arrival, [moment - arrival.time for moment in steps[min(later)].values()]


def lane_delays(
    arrivals: list[Arrival], heard: list[Heard], statuses: list[bytes]
) -> Iterator[tuple[Arrival, list[float]]]:
    """Pipelined: from an arrival short of the goal to that robot's next lane, unless it waited for traffic.

    It may have, if another robot had a lane near the new one in between, or if a status in between says so.
    """
    held, read, excuses = {}, 0, _excuses(statuses)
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
                is_excused = any(arrival.time < time < moment for time in excuses[robot])
                if room > 0.99 * SETTINGS.spacing and not is_excused:
                    yield arrival, [moment - arrival.time]
                break


def _excuses(statuses: list[bytes]) -> dict[int, list[float]]:
    """For each robot, when it was said to wait for another robot, to be held, or to have no goal."""
    excuses, resting = (
        defaultdict(list),
        (msg.RobotStatus.IDLE, msg.RobotStatus.ARRIVED, msg.RobotStatus.HELD),
    )
    for status in (deserialize_message(data, msg.FleetStatus) for data in statuses):
        for number, robot in enumerate(status.robots):
            if robot.waiting_for or robot.state in resting:
                excuses[number].append(time_from_ros(status.header.stamp))
    return excuses


def report(title: str, delays: list[float]) -> None:
    if delays:
        figures = zip(("median", "p90", "p99", "most"), np.percentile(delays, [50, 90, 99, 100]), strict=True)
        print(f"{title}: {len(delays)} delays;", ", ".join(f"{k} {1000 * v:.0f} ms" for k, v in figures))
