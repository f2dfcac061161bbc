"""The coordinator's lanes, zones and speed mask."""

from dataclasses import dataclass, replace

from rclpy.node import Node

from ppas_ros.execution import Fleet, Settings
from ppas_ros.formats.site_files import SpeedMaskChoice
from ppas_ros.model.fleet import FleetSpec
from ppas_ros.model.grid import Grid
from ppas_ros.model.parameters import parameter
from ppas_ros.model.rules import summary_of
from ppas_ros.nodes import shell
from ppas_ros.roadmap import Roadmap, lane_floor


@dataclass(frozen=True)
class RuleParameters(SpeedMaskChoice):
    lanes_need_map: bool = parameter(False, "With `lanes`, let no robot drive before a map has come.")


class SiteRuleKeeper:
    """`rules` are those of the files, which the fleet starts with."""

    def __init__(self, node: Node, spec: FleetSpec, yaw_rule: str) -> None:
        self._own, self._log = shell.declare(node, RuleParameters), node.get_logger()
        self.rules = self._own.applied_to(spec, self._log.warning, yaw_rule).rules
        self._said = ""

    def lay_floor(self, fleet: Fleet, settings: Settings) -> None:
        """Drawn lanes are the floor until a map comes."""
        if self.rules.drawing and not self._own.lanes_need_map:
            radii = (fleet.settings_of(name).robot_radius for name in fleet.names)
            radius = max(radii, default=settings.robot_radius)
            fleet.set_map(lane_floor(self.rules.drawing, radius, settings.margin))

    def hear_speed_mask(self, fleet: Fleet, grid: Grid) -> None:
        rules = fleet.next_site.rules
        if not (rules.speed_mask and rules.speed_mask.grid.same_as(grid)):
            fleet.set_rules(replace(rules, speed_mask=self._own.of_grid(grid)))

    def log_remarks(self, roadmap: Roadmap | None) -> None:
        """Say once what a roadmap leaves out of the drawing."""
        text = summary_of(roadmap.remarks) if roadmap else self._said
        if text and text != self._said:
            self._log.warning(text)
        self._said = text
