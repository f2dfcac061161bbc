"""What the coordinator offers to displays such as the console: compact topics."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from rclpy.node import Node
from rclpy.qos import QoSProfile

from ppas_ros import msg
from ppas_ros.console.observing import Observer, layout_of, routes_of
from ppas_ros.console.snapshots import routes_period, snapshot_period
from ppas_ros.execution import Fleet, SiteSpec
from ppas_ros.nodes import conversions, display_conversions, shell
from ppas_ros.nodes.coordinator.reporting import Reporter
from ppas_ros.nodes.coordinator.slices import SlicedWork, SliceRunner
from ppas_ros.roadmap import Roadmap
from ppas_ros.views.bodies import bodies_of

_LOOK_SECONDS = 0.2  # between looks for a listener, or for a new roadmap


class Displays:
    """A topic's work is done in slices, and only while somebody listens to it."""

    def __init__(self, node: Node, fleet: Fleet, frame: str, reporter: Reporter, observer: Observer) -> None:
        self._node, self._fleet, self._frame = node, fleet, frame
        self._reporter, self._observer = reporter, observer
        self._causes = node.create_publisher(msg.FleetCauses, "fleet/causes", QoSProfile(depth=1))
        self._snapshots = node.create_publisher(msg.FleetSnapshot, "fleet/snapshot", QoSProfile(depth=1))
        self._routes = node.create_publisher(msg.FleetRoutes, "fleet/routes", QoSProfile(depth=1))
        self._layouts = node.create_publisher(msg.FleetLayout, "fleet/layout", conversions.LATCHED)
        self._approaches = node.create_publisher(msg.FleetApproaches, "fleet/approaches", conversions.LATCHED)
        self._bodies = node.create_publisher(msg.FleetBodies, "fleet/bodies", conversions.LATCHED)
        self._topics: dict[str, tuple[list[Any], Callable[[], SlicedWork], Callable[[int], float]]] = {
            "snapshot": ([self._snapshots, self._causes], self._publish_snapshot, snapshot_period),
            "routes": ([self._routes], self._publish_routes, routes_period),
            "layout": ([self._layouts, self._approaches], self._publish_layout, lambda robots: _LOOK_SECONDS),
            "bodies": ([self._bodies], self._publish_bodies, lambda robots: _LOOK_SECONDS),
        }
        self._due = dict.fromkeys(self._topics, 0.0)
        self._live = SliceRunner(share=0.4)
        self._shown: tuple[Roadmap, SiteSpec] | None = None
        self._names: list[str] | None = None  # of the robots whose bodies were last told

    def tick(self, slices: SliceRunner) -> None:
        """The snapshot has slices of its own, so that it does not age behind the slower work in `slices`."""
        now = time.monotonic()
        for name, (publishers, publish, period) in self._topics.items():
            if now < (due := self._due[name]):
                continue
            self._due[name] = now + _LOOK_SECONDS
            if any(publisher.get_subscription_count() for publisher in publishers):
                seconds = period(len(self._fleet.names))
                self._due[name] = max(due + seconds, now + seconds / 2)  # A late tick does not slow the beat.
                (self._live if name == "snapshot" else slices).start(name, publish())
        self._live.work()

    def _now(self) -> float:
        return shell.seconds_now(self._node)

    def _publish_snapshot(self) -> SlicedWork:
        snapshot = yield from self._observer.snapshot(self._now, self._reporter.warnings_but("tasks"))
        self._causes.publish(display_conversions.causes_to_ros(snapshot))
        snapshot = replace(snapshot, warnings=(*snapshot.warnings, *self._observer.tasks.warnings))
        self._snapshots.publish(display_conversions.snapshot_to_ros(snapshot, self._frame))

    def _publish_routes(self) -> SlicedWork:
        header = conversions.header_to_ros(self._frame, self._now())
        routes = yield from routes_of(self._fleet)
        self._routes.publish(display_conversions.routes_to_ros(routes, header))

    def _publish_bodies(self) -> SlicedWork:
        if (names := self._fleet.names) != self._names:
            self._names, header = names, conversions.header_to_ros(self._frame, self._now())
            self._bodies.publish(display_conversions.bodies_to_ros(bodies_of(self._fleet), header))
        yield

    def _publish_layout(self) -> SlicedWork:
        roadmap, site = self._fleet.roadmap, self._fleet.site
        if roadmap is not None and (roadmap, site) != self._shown:
            self._shown, header = (roadmap, site), conversions.header_to_ros(self._frame, self._now())
            layout = yield from layout_of(site, roadmap, self._fleet.settings.robot_radius)
            self._approaches.publish(display_conversions.approaches_to_ros(layout.approaches))
            self._layouts.publish((yield from display_conversions.layout_to_ros(layout, header)))
