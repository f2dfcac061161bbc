"""Master control for vehicles that speak VDA 5050, versions 2.0, 2.1 and 3.0, without ROS or MQTT."""

from ppas_ros.drivers.vda5050.actions import Action, ActionResult
from ppas_ros.drivers.vda5050.fields import MAX_MESSAGE_BYTES
from ppas_ros.drivers.vda5050.layout import Landmarks
from ppas_ros.drivers.vda5050.reports import BatteryReport
from ppas_ros.drivers.vda5050.settings import VehicleSettings
from ppas_ros.drivers.vda5050.vehicle import Vehicle, VehicleOutput

__all__ = [
    "MAX_MESSAGE_BYTES",
    "Action",
    "ActionResult",
    "BatteryReport",
    "Landmarks",
    "Vehicle",
    "VehicleOutput",
    "VehicleSettings",
]
