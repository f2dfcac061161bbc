"""A picture of the fleet in; who should go where out. All that is slow about tasks happens here."""

from ppas_ros.tasks.deciding.deciders import Decider, InlineDecider, ProcessDecider

__all__ = ["Decider", "InlineDecider", "ProcessDecider"]
