"""The `coordinator` executable."""

from ppas_ros.nodes.coordinator.node import main

__all__ = ["main"]
