"""Which robots of a launch are VDA 5050 vehicles behind a broker, and which are left to the simulator."""

from ppas_ros.model.errors import InputError
from ppas_ros.model.fleet import FleetSpec
from ppas_ros.nodes.vda5050_bridge.access import split_broker


def without_vehicles(fleet: FleetSpec, broker: str, has_own_floor: bool, clock_speed: float) -> FleetSpec:
    """The robots that the bridge does not drive. Vehicles may be real, whatever else is simulated."""
    split_broker(broker)
    if not any(robot.vehicle for robot in fleet.robots):
        raise InputError("broker is set, but no robot of the fleet file has the key vda5050")
    if not has_own_floor:
        raise InputError("vehicles need the floor that they are on: add map, lanes or simulator:=none")
    if clock_speed != 1:
        raise InputError("vehicles drive in real time: leave out clock_speed or broker")
    return fleet.with_robots(robot for robot in fleet.robots if not robot.vehicle)
