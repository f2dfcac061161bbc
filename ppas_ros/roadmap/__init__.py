"""An occupancy grid and a robot's size in; a graph that is safe to share out."""

from ppas_ros.roadmap.build import build_roadmap
from ppas_ros.roadmap.floor import Floor
from ppas_ros.roadmap.roadmap import Roadmap

__all__ = ["Floor", "Roadmap", "build_roadmap"]
