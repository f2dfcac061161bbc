"""The `nav2_driver` executable."""

from ppas_ros.nodes.nav2_driver.node import main

__all__ = ["main"]
