"""Build SDF elements. Everything goes through ElementTree, which escapes it."""

from collections.abc import Sequence
from xml.etree.ElementTree import Element, SubElement

from ppas_ros.model.geometry import Point, Pose

Value = bool | float | str | Sequence[float]


def add(parent: Element, path: str, value: Value | None = None, **attributes: str) -> Element:
    """Append an element at a path such as `geometry/box/size`, reusing those that exist on the way."""
    *ancestors, tag = path.split("/")
    for ancestor in ancestors:
        found = parent.find(ancestor)
        parent = SubElement(parent, ancestor) if found is None else found
    element = SubElement(parent, tag, attributes)
    element.text = None if value is None else _text(value)
    return element


def fill(element: Element, values: dict[str, Value]) -> Element:
    for path, value in values.items():
        add(element, path, value)
    return element


def add_system(parent: Element, name: str, **settings: Value) -> None:
    """Load one of Gazebo's own systems, such as `DiffDrive` from `gz-sim-diff-drive-system`."""
    words = "".join(f"-{letter.lower()}" if letter.isupper() else letter for letter in name)
    fill(add(parent, "plugin", filename=f"gz-sim{words}-system", name=f"gz::sim::systems::{name}"), settings)


def add_visual(link: Element, name: str, shape: dict[str, Value], colour: Sequence[float]) -> Element:
    paint: dict[str, Value] = {"material/ambient": (*colour, 1), "material/diffuse": (*colour, 1)}
    return fill(add(link, "visual", name=f"{name}-visual"), shape | paint)


def add_patch(link: Element, middle: Pose, size: Point, z: float, colour: Sequence[float]) -> None:
    """A flat rectangle that is only seen."""
    shape: dict[str, Value] = {"pose": (*middle.xy, z, 0, 0, middle.yaw), "geometry/box/size": (*size, 0.001)}
    add(add_visual(link, f"patch-{len(link)}", shape, colour), "cast_shadows", False)


def add_collision(link: Element, name: str, shape: dict[str, Value], friction: float | None = None) -> None:
    collision = fill(add(link, "collision", name=f"{name}-collision"), shape)
    if friction is not None:
        # DART, which is Gazebo's physics engine, reads the friction from ODE's elements.
        fill(add(collision, "surface/friction/ode"), {"mu": friction, "mu2": friction})


def _text(value: Value) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str):
        return value
    if isinstance(value, Sequence):
        return " ".join(_text(number) for number in value)
    return f"{value:.12g}"
