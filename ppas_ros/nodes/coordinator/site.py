"""The service `change_site`, and the topic that tells other nodes the stations."""

from typing import Any

from rclpy.node import Node

from ppas_ros import msg, srv
from ppas_ros.editing import SiteKeeper
from ppas_ros.execution import Fleet, SiteSpec
from ppas_ros.nodes import conversions, stations
from ppas_ros.nodes.coordinator.desk import Desk, IsReady
from ppas_ros.tasks import TaskRefusal


class SiteInterface:
    def __init__(self, node: Node, fleet: Fleet, keeper: SiteKeeper, desk: Desk) -> None:
        self._fleet, self._keeper, self._desk = fleet, keeper, desk
        self._stations = node.create_publisher(msg.FleetStations, stations.TOPIC, conversions.LATCHED)
        self._told: SiteSpec | None = None
        desk.offer(srv.ChangeSite, "change_site", self._answer, is_command=False)

    def tick(self, now: float) -> None:
        self._keeper.tick(now)
        if self._fleet.site is not self._told:
            self._told = self._fleet.site
            self._stations.publish(stations.stations_to_ros(self._told))

    def close(self) -> None:
        self._keeper.close()

    def _answer(self, request: Any, response: Any) -> IsReady:
        answer = self._keeper.ask(request.change, request.is_preview, self._desk.origin)

        def is_ready() -> bool:
            if not answer.done():
                return False
            try:
                response.site, response.success = answer.result(), True
            except TaskRefusal as refusal:
                response.error_code, response.error_msg = int(refusal.code), refusal.text
            return True

        return is_ready
