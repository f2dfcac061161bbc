"""The `console` executable."""

from ppas_ros.nodes.console.node import main

__all__ = ["main"]
