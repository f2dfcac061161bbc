"""The coordinator's latched `fleet/plan`."""

import array
import time

import numpy as np
from rclpy.node import Node

from ppas_ros import msg
from ppas_ros.console.snapshots import routes_period
from ppas_ros.execution import Fleet, FleetPlan
from ppas_ros.nodes import conversions
from ppas_ros.nodes.coordinator.slices import SlicedWork, SliceRunner


class PlanTopic:
    """Plans that follow each other quickly may be skipped, but the last one never is."""

    def __init__(self, node: Node, fleet: Fleet, frame: str) -> None:
        self._fleet, self._frame = fleet, frame
        self._publisher = node.create_publisher(msg.FleetPlan, "fleet/plan", conversions.LATCHED)
        self._published, self._due = 0, 0.0

    def tick(self, slices: SliceRunner) -> None:
        if self._fleet.plan_counts.plans != self._published and time.monotonic() >= self._due:
            slices.start("plan", self._publish())

    def _publish(self) -> SlicedWork:
        self._published = self._fleet.plan_counts.plans
        self._due = time.monotonic() + routes_period(len(self._fleet.names))
        if plan := self._fleet.plan():
            yield from self._send(plan)

    def _send(self, plan: FleetPlan) -> SlicedWork:
        routes = []
        for route in plan.routes:
            x, y, seconds = (
                array.array("d", column.tobytes()) for column in (*route.places.T, route.seconds)
            )
            steps = array.array("I", route.steps.astype(np.uint32).tobytes())
            routes.append(msg.PlannedRoute(name=route.name, x=x, y=y, steps=steps, seconds=seconds))
            yield
        header = conversions.header_to_ros(self._frame, max(plan.time, 0.0))
        self._publisher.publish(
            msg.FleetPlan(
                header=header, plan_id=plan.plan_id, planner=plan.planner, solver=plan.solver, routes=routes
            )
        )
