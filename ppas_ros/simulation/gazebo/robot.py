"""A differential-drive robot whose outline from above is exactly its disc or its footprint.

Two driven wheels share an axle through its turning point, so it turns on the spot. Its weight rests on
them and on a sliding rear caster; a front caster, just off the floor, catches it when it brakes. A footprint
has the wheels and the mass of the largest disc round that point that fits inside it.
"""

import math
from xml.etree.ElementTree import Element

from ppas_ros.model.colours import robot_colour
from ppas_ros.model.errors import InputError
from ppas_ros.model.fleet import FleetSpec
from ppas_ros.model.geometry import Pose
from ppas_ros.simulation.gazebo.hull import add_hull, room_for_wheels
from ppas_ros.simulation.gazebo.lettering import add_text
from ppas_ros.simulation.gazebo.names import model_name, pose_topic, velocity_topic
from ppas_ros.simulation.gazebo.sdf import Value, add, add_collision, add_system, add_visual, fill

POSE_RATE = 25  # per second
ACCELERATION = 3.0  # m/s^2
TURN_ACCELERATION = 10.0  # rad/s^2

_LEAST_ROOM = 0.05  # metres round a footprint's turning point

# In radii of that disc.
HEIGHT = 1.0
_GROUND_CLEARANCE = 0.15
_WHEEL_RADIUS = 0.3
_WHEEL_WIDTH = 0.15
_HALF_TRACK = 0.65
_CASTER_RADIUS = 0.15
_CASTER_REACH = 0.8
_FRONT_CASTER_GAP = 0.01
_CENTRE_OF_MASS = (-0.12, 0.0, 0.25)

_DENSITY = 400.0  # kg/m^3, which gives 10 kg at a radius of 0.2 m
_WHEEL_MASS_SHARE = 0.1
_TYRE_FRICTION = 2.0
_BLACK, _WHITE = (0.05, 0.05, 0.05), (1.0, 1.0, 1.0)


def add_robot(world: Element, fleet: FleetSpec, index: int, start: Pose, smallest: float, label: str) -> None:
    """`smallest` is the least `room_for_wheels` in the fleet. No robot may pass under another."""
    name, own = fleet.robots[index].name, fleet.robots[index].profile
    body = fleet.body_of(own)
    radius = room_for_wheels(body)
    if body.outline and radius < _LEAST_ROOM:
        raise InputError(
            f"{name} has no room for its wheels in Gazebo: its turning point, (0, 0), "
            f"must lie at least {_LEAST_ROOM:g} m inside its footprint"
        )
    model = add(world, "model", name=model_name(name))
    add(model, "pose", (start.x, start.y, 0, 0, 0, start.yaw))
    mass = _DENSITY * math.pi * HEIGHT * radius**3
    link = add(model, "link", name="base_link")
    add_hull(link, body, _GROUND_CLEARANCE * smallest, HEIGHT * radius, robot_colour(index))
    _add_chassis(link, radius, mass)
    if label:
        room = 1.5 * radius, 0.9 * radius
        add_text(link, label, Pose(-0.05 * radius, 0.0, -math.pi / 2), room, HEIGHT * radius + 0.002, _WHITE)
    add_system(
        model,
        "DiffDrive",
        left_joint=_add_wheel(model, "left", radius, _HALF_TRACK * radius, _WHEEL_MASS_SHARE * mass),
        right_joint=_add_wheel(model, "right", radius, -_HALF_TRACK * radius, _WHEEL_MASS_SHARE * mass),
        wheel_separation=2 * _HALF_TRACK * radius,
        wheel_radius=_WHEEL_RADIUS * radius,
        topic=velocity_topic(name),
        odom_publish_frequency=1,  # Nothing reads it: wheel odometry starts at zero, and counts slip.
        **_limits("linear_velocity", own.max_speed or fleet.max_speed),
        **_limits("angular_velocity", own.max_turn_rate or fleet.max_turn_rate),
        **_limits("linear_acceleration", ACCELERATION),
        **_limits("angular_acceleration", TURN_ACCELERATION),
    )
    add_system(
        model,
        "PosePublisher",
        topic=pose_topic(name),
        update_frequency=POSE_RATE,
        publish_link_pose=False,
        publish_model_pose=True,
        publish_nested_model_pose=True,  # Early releases of Harmonic publish no model's pose without it.
        use_pose_vector_msg=False,
    )


def _limits(quantity: str, limit: float) -> dict[str, Value]:
    return {f"min_{quantity}": -limit, f"max_{quantity}": limit}


def _add_chassis(link: Element, radius: float, mass: float) -> None:
    _add_inertia(link, mass, mass * radius**2 / 3, mass * radius**2 / 2)
    add(link, "inertial/pose", (*(share * radius for share in _CENTRE_OF_MASS), 0, 0, 0))
    stripe: dict[str, Value] = {
        "pose": (0.76 * radius, 0, HEIGHT * radius, 0, 0, 0),
        "geometry/box/size": (0.4 * radius, 0.2 * radius, 0.04 * radius),
    }
    add_visual(link, "heading", stripe, _WHITE)
    for name, reach, gap in (("rear", -_CASTER_REACH, 0.0), ("front", _CASTER_REACH, _FRONT_CASTER_GAP)):
        caster: dict[str, Value] = {
            "pose": (reach * radius, 0, (_CASTER_RADIUS + gap) * radius, 0, 0, 0),
            "geometry/sphere/radius": _CASTER_RADIUS * radius,
        }
        add_collision(link, f"{name}-caster", caster, friction=0)


def _add_wheel(model: Element, side: str, radius: float, offset: float, mass: float) -> str:
    """Add a wheel `offset` metres left of the centre, and return the name of its joint."""
    wheel_radius = _WHEEL_RADIUS * radius
    link = add(model, "link", name=f"{side}_wheel")
    add(link, "pose", (0, offset, wheel_radius, 0, 0, 0))
    moment = 0.4 * mass * wheel_radius**2
    _add_inertia(link, mass, moment, moment)
    # A sphere meets the floor at one point, so the track is exact. A cylinder would scrub in turns.
    add_collision(link, "tyre", {"geometry/sphere/radius": wheel_radius}, friction=_TYRE_FRICTION)
    tyre: dict[str, Value] = {
        "pose": (0, 0, 0, math.pi / 2, 0, 0),
        "geometry/cylinder/radius": wheel_radius,
        "geometry/cylinder/length": _WHEEL_WIDTH * radius,
    }
    add_visual(link, "tyre", tyre, _BLACK)
    joint = add(model, "joint", name=f"{side}_axle", type="revolute")
    fill(joint, {"parent": "base_link", "child": link.attrib["name"], "axis/xyz": (0, 1, 0)})
    return joint.attrib["name"]


def _add_inertia(link: Element, mass: float, tilting: float, turning: float) -> None:
    add(link, "inertial/mass", mass)
    moments: dict[str, Value] = {"ixx": tilting, "iyy": tilting, "izz": turning, "ixy": 0, "ixz": 0, "iyz": 0}
    fill(add(link, "inertial/inertia"), moments)
