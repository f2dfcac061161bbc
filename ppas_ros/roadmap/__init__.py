"""A map or drawn lanes, and a robot's size in; a graph that is safe to share out."""

from ppas_ros.roadmap.build import build_for, build_roadmap
from ppas_ros.roadmap.drawn.lane_floor import lane_floor
from ppas_ros.roadmap.floor import Floor
from ppas_ros.roadmap.report import Passage, Report, make_report
from ppas_ros.roadmap.roadmap import Roadmap

__all__ = ["Floor", "Passage", "Report", "Roadmap", "build_for", "build_roadmap", "lane_floor", "make_report"]
