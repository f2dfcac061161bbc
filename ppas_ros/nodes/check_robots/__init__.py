"""The `check_robots` executable."""

from ppas_ros.nodes.check_robots.command import main

__all__ = ["main"]
