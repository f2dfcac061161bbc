"""Who holds which space, and what each robot has been told. docs/safety.md argues why no two can touch."""

from ppas_ros.model.marks import Mark
from ppas_ros.safety.grant import Grant, Position
from ppas_ros.safety.holding import Holding, Leap, Record
from ppas_ros.safety.kernel import Floor, Kernel, Sighting, Veto

__all__ = ["Floor", "Grant", "Holding", "Kernel", "Leap", "Mark", "Position", "Record", "Sighting", "Veto"]
