"""The scenarios, all but `carrier` on `depot`. Each yields its figures, with whether they hold."""

import itertools
import math
import operator
import random
from argparse import Namespace
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from nav2_msgs.action import FollowPath, NavigateToPose
from rclpy.action import ActionClient

from nav2_rig import store
from nav2_rig.session import Session, press_ctrl_c, session
from nav2_rig.world import ACCELERATION
from ppas_ros import msg
from ppas_ros.model.body import DEFAULT_HEADING_MARGIN
from ppas_ros.model.geometry import Pose, wrap_angle
from ppas_ros.nodes import conversions

# In metres from the map's lower left corner, since its origin differs between releases of Nav2.
TRIP = (3.0, 3.5), (17.0, 9.0)
# The first two are the ends of an aisle that is one lane wide.
PLACES = (16.9, 1.4), (16.9, 6.9), (12.0, 2.5), (12.0, 7.5), (15.0, 9.0), (9.5, 5.0)
OPEN_FLOOR = (15.0, 9.0), (13.8, 9.0), (12.0, 9.0)
TRIP_LIMITS = {("pipelined", "paths"): 1.2, ("synchronized", "lanes"): 1.8, ("synchronized", "paths"): 1.8}
MOST_RETRIES = 2
AT_REST = 0.1  # rad/s
OBSTACLE_RADIUS = 0.25
REACTION = 0.3  # seconds allowed from Ctrl-C until the wheels begin to brake
PATIENCE = 300.0  # simulated seconds for a goal
FAULT_STATES = {getattr(msg.RobotStatus, name) for name in ("STALLED", "SILENT", "STRAYED", "LOST")}


class Figure(NamedTuple):
    holds: bool
    text: str


def trip(options: Namespace) -> Iterator[Figure]:
    start, end = _on_map(options, TRIP)
    with session(options, "direct", {"ada": start}) as run:
        run.start_nav2(plans=True)
        direct = _direct_seconds(run, end)
    for (mode, grants), limit in TRIP_LIMITS.items():
        with session(options, f"{mode}-{grants}", {"ada": start}) as run:
            run.start_nav2()
            run.start_fleet(mode, grants)
            began = run.now
            reached = _reached(run, run.send({"ada": end}))
            seconds = run.now - began
            yield Figure(
                reached == 1 and seconds <= limit * direct and not run.world.contacts,
                f"trip, {mode} with {grants}: {seconds:.1f} s, {seconds / direct:.2f} times a direct goal's "
                f"{direct:.1f} s (at most {limit}); {run.robots['ada'].body.driven:.1f} m; {_record(run)}",
            )


def fleet(options: Namespace) -> Iterator[Figure]:
    """In every second round, two pairs exchange places head-on. In the others, all get random places."""
    places, chance = _on_map(options, PLACES), random.Random(options.seed)
    at = dict(zip(("ada", "bob", "cy", "dee"), places, strict=False))
    with session(options, "fleet", at) as run:
        run.start_nav2()
        run.start_fleet()
        print(run.check_robots(), flush=True)
        began, reached = run.now, 0
        for number in range(options.rounds):
            here = list(at.values())
            there = [here[index ^ 1] for index in range(len(here))]
            if number % 2:
                others = itertools.permutations(places, len(here))
                there = chance.choice([them for them in others if all(map(operator.ne, here, them))])
            at = dict(zip(at, there, strict=True))
            goals = {
                name: place._replace(yaw=chance.uniform(-math.pi, math.pi)) for name, place in at.items()
            }
            reached += _reached(run, run.send(goals))
            print(f"  {reached} goals after {run.now - began:.0f} s; {_record(run)}", flush=True)
        retries = sum(robot.retries for robot in run.robots.values())
        yield Figure(
            reached == 4 * options.rounds
            and retries <= MOST_RETRIES
            and run.last_turn_rate <= AT_REST
            and not (run.world.contacts or _faults(run)),
            f"fleet: {reached} of {4 * options.rounds} goals in {run.now - began:.0f} s, "
            f"turning at up to {run.last_turn_rate:.2f} rad/s at a result; {_record(run)}",
        )


def obstacle(options: Namespace) -> Iterator[Figure]:
    """A disc is put down on the robot's grant while it drives."""
    start, end = _on_map(options, TRIP)
    with session(options, "obstacle", {"ada": start}) as run:
        run.start_nav2()
        run.start_fleet()
        robot, began, outcome = run.robots["ada"], run.now, run.send({"ada": end})

        def ahead() -> list[Pose]:
            poses = robot.routes[-1].poses_after(robot.routes[-1].locate(robot.body.pose.xy)[1])
            return [pose for pose in poses if math.dist(pose.xy, robot.body.pose.xy) > 1.2]

        run.until(lambda: robot.body.driven > 3 and ahead(), "a grant with room for the obstacle", PATIENCE)
        place = ahead()[0].xy
        run.world.obstacles.append((place, OBSTACLE_RADIUS))
        run.until(
            lambda: robot.body.speed == 0 and math.dist(robot.body.pose.xy, place) < 1, "a stop", PATIENCE
        )
        stopped, stood = run.now, robot.body.pose.xy

        def is_recalled() -> bool:
            return (
                robot.routes[-1].locate(place)[0] > OBSTACLE_RADIUS
                and math.dist(stood, robot.body.pose.xy) > 0.1
            )

        run.until(is_recalled, "the recall", PATIENCE)
        recalled = run.now
        reached = _reached(run, outcome)
        yield Figure(
            reached == 1 and not run.world.contacts,
            f"obstacle: stopped, was recalled {recalled - stopped:.0f} s later, and "
            f"{'went round' if reached else 'failed'} after {run.now - began:.0f} s in all; {_record(run)}",
        )


def passer(options: Namespace) -> Iterator[Figure]:
    """A disc stands in the robot's way for a moment, with no wall behind it in the lidar's range."""
    start, place, end = (pose._replace(yaw=math.pi) for pose in _on_map(options, OPEN_FLOOR))
    with session(options, "passer", {"ada": start}) as run:
        run.start_nav2()
        run.start_fleet()
        run.world.obstacles.append((place.xy, OBSTACLE_RADIUS))
        run.wait(2)
        run.world.obstacles.clear()
        began, reached = run.now, _reached(run, run.send({"ada": end}))
        yield Figure(
            reached == 1 and not (run.robots["ada"].retries or _faults(run)),
            f"passer: drove {run.robots['ada'].body.driven:.1f} m in {run.now - began:.0f} s; {_record(run)}",
        )


def stop(options: Namespace) -> Iterator[Figure]:
    """Ctrl-C for the driver's launch, while the robot is at speed with most of its grant still ahead."""
    for action, timeout in (("follow_path", 1), ("navigate_to_pose", 1000), ("navigate_to_pose", 1)):
        yield _ctrl_c(options, action, timeout)


def orphan(options: Namespace) -> Iterator[Figure]:
    """Ctrl-C just after the tree has lost hold of the controller, as when its server timeout runs out."""
    yield _ctrl_c(options, "navigate_to_pose", 1, orphaned=True)


def carrier(options: Namespace) -> Iterator[Figure]:
    """A rectangle serves a dead end in which it cannot turn, and a dock."""
    with session(store.prepare(options), "carrier", {"ada": store.START}, store.SIZE) as run:
        run.fleet_keys = store.FLEET_KEYS
        run.start_nav2()
        run.start_fleet()
        print(run.check_robots(), flush=True)
        began, body, reached, miss = run.now, run.robots["ada"].body, 0, 0.0
        for station in store.TOUR:
            reached += _reached(run, run.send({"ada": station}))
            run.wait(1)
            miss = max(miss, math.dist(body.pose.xy, store.STATIONS[station].xy))
            print(f"  {station} after {run.now - began:.0f} s; {_record(run)}", flush=True)
        yield Figure(
            reached == len(store.TOUR) and miss <= store.MARGIN and not (run.world.contacts or _faults(run)),
            f"carrier: {reached} of {len(store.TOUR)} goals in {run.now - began:.0f} s, "
            f"missed by at most {miss:.2f} m; {_record(run)}",
        )
        for station, length in store.STRAIGHTS.items():
            aside, askew, backed = store.straightness(body.trail, store.STATIONS[station], length)
            yield Figure(
                aside <= store.MARGIN
                and askew <= DEFAULT_HEADING_MARGIN
                and backed >= 0.9 * length * store.TOUR.count(station),
                f"carrier, in the last {length:g} m before {station}: at most {aside:.2f} m aside and "
                f"{askew:.2f} rad askew; {backed:.1f} m backwards",
            )


def _ctrl_c(options: Namespace, action: str, timeout: int, orphaned: bool = False) -> Figure:
    start, end = _on_map(options, TRIP)
    with session(options, "orphan" if orphaned else f"stop-{action}-{timeout}", {"ada": start}) as run:
        run.start_nav2(action, default_server_timeout=timeout)
        controller = ActionClient(run.node, FollowPath, "ada/follow_path")
        run.start_fleet(grants="paths" if action == "follow_path" else "lanes", action=action)
        run.send({"ada": end})
        robot, body = run.robots["ada"], run.robots["ada"].body
        run.until(
            lambda: body.speed > 0.45 and math.dist(body.pose.xy, robot.routes[-1].end.xy) > 1,
            "full speed, a metre from the grant's end",
            PATIENCE,
        )
        if orphaned:  # A path that is not the tree's pre-empts its own, and cancelling the tree leaves it.
            points = [pose.xy for pose in robot.routes[-1].poses_after(0)]
            path = conversions.path_to_ros(points, conversions.header_to_ros("map", 0))
            run.result(controller.send_goal_async(FollowPath.Goal(path=path, controller_id="FollowPath")))
        speed, before = body.speed, body.driven
        press_ctrl_c(run.drivers["ada"])
        run.wait(10)
        controller.destroy()
        metres, limit = body.driven - before, speed * REACTION + speed**2 / (2 * ACCELERATION)
        return Figure(
            metres <= limit,
            f"Ctrl-C, {action} with a server timeout of {timeout} ms{', orphaned' if orphaned else ''}: "
            f"stopped from {speed:.2f} m/s in {metres:.2f} m (at most {limit:.2f})",
        )


def _direct_seconds(run: Session, end: Pose) -> float:
    """Until Nav2 reports success, or sooner if the robot rests as near as the coordinator asks."""
    client, body = ActionClient(run.node, NavigateToPose, "ada/navigate_to_pose"), run.robots["ada"].body
    run.until(client.server_is_ready, "navigate_to_pose", PATIENCE)
    run.wait(5)
    began, header = run.now, conversions.header_to_ros("map", 0)
    goal = NavigateToPose.Goal(pose=conversions.stamped_pose_to_ros(end, header))
    outcome = run.result(client.send_goal_async(goal)).get_result_async()

    def is_near(metres: float, radians: float) -> bool:
        return math.dist(body.pose.xy, end.xy) < metres and abs(wrap_angle(body.pose.yaw - end.yaw)) < radians

    run.until(
        lambda: (outcome.done() and is_near(0.5, 0.5)) or (is_near(0.1, 0.15) and not body.speed),
        "the direct goal",
        PATIENCE,
    )
    client.destroy()
    return run.now - began


def _on_map(options: Namespace, places: tuple[tuple[float, float], ...]) -> list[Pose]:
    origin = options.grid.origin
    return [Pose(origin.x + x, origin.y + y) for x, y in places]


def _reached(run: Session, outcome: object) -> int:
    outcomes = run.result(outcome, PATIENCE).result.outcomes
    run.last_turn_rate = max(run.last_turn_rate, *(abs(r.body.turn_rate) for r in run.robots.values()))
    for failed in (each for each in outcomes if each.error_code):
        print(f"  {failed.robot}: {failed.error_msg}")
    return sum(not each.error_code for each in outcomes)


def _faults(run: Session) -> int:
    """Each time that a driver reported an error, and each kind of fault that the coordinator saw."""
    return sum(robot.troubles.total() for robot in run.robots.values()) + len(run.states_seen & FAULT_STATES)


def _record(run: Session) -> str:
    robots = run.robots.values()
    errors = [error for robot in robots for error in robot.localisation_errors] or [math.nan]
    retries, tracking = sum(r.retries for r in robots), max(r.tracking_error for r in robots)
    return (
        f"{run.world.contacts} contacts, {_faults(run)} faults, {retries} retries; "
        f"least gap {run.world.least_gap:.2f} m; off its grant by {tracking:.2f} m; "
        f"AMCL's error {np.median(errors):.2f} m, at worst {max(errors):.2f} m"
    )


SCENARIOS = {
    scenario.__name__: scenario for scenario in (trip, fleet, obstacle, passer, stop, orphan, carrier)
}
