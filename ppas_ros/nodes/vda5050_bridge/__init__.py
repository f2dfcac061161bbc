"""The `vda5050_bridge` executable."""

from ppas_ros.nodes.vda5050_bridge.node import main

__all__ = ["main"]
