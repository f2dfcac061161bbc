"""An occupancy grid and a robot's size in; a graph that is safe to share out."""

from ppas_ros.roadmap.build import build_roadmap
from ppas_ros.roadmap.floor import Floor
from ppas_ros.roadmap.report import Passage, Report, make_report
from ppas_ros.roadmap.roadmap import Roadmap

__all__ = ["Floor", "Passage", "Report", "Roadmap", "build_roadmap", "make_report"]
