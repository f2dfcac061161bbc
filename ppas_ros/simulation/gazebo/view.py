"""What a person sees: the light, and a window whose camera takes in the whole map."""

import math
from xml.etree.ElementTree import Element

import numpy as np

from ppas_ros.model.grid import Grid
from ppas_ros.simulation.gazebo.sdf import Value, add, fill

_SCENE_TITLE = "3D View"  # An anchor finds its target by title.
_PITCH = 1.35  # radians below the horizon
_SUN_HEIGHT = 1e4  # metres
_AMBIENT, _BACKGROUND = (0.5, 0.5, 0.5), (0.8, 0.8, 0.8)


def add_view(world: Element, grid: Grid) -> None:
    fill(add(world, "scene"), {"ambient": (*_AMBIENT, 1), "background": (*_BACKGROUND, 1), "grid": False})
    sun = add(world, "light", name="the-sun", type="directional")
    add(sun, "pose", (0, 0, _SUN_HEIGHT, 0, 0, 0))  # The window marks its place with a green square.
    fill(sun, {"diffuse": (0.6, 0.6, 0.6, 1), "direction": (0.3, 0.4, -0.9), "cast_shadows": False})

    # Naming one of the window's plugins turns off all its defaults, so each one needed is listed.
    gui = add(world, "gui")
    scene = _add_panel(gui, "MinimalScene", "docked")
    add(scene, "gz-gui/title", _SCENE_TITLE)
    fill(scene, {"scene": "scene", "ambient_light": _AMBIENT, "background_color": _BACKGROUND})
    fill(scene, {"engine": "ogre2", "camera_pose": _camera_pose(grid)})
    for unseen in ("GzSceneManager", "InteractiveViewControl", "CameraTracking", "EntityContextMenuPlugin"):
        _add_panel(gui, unseen, "floating", size=(5, 5))
    # Its width leaves out the button Reset, after which Gazebo would publish no more poses.
    controls = _add_panel(gui, "WorldControl", "floating", size=(104, 72), corner="left")
    fill(controls, {"play_pause": True, "step": True, "use_event": True})
    clock = _add_panel(gui, "WorldStats", "floating", size=(290, 110), corner="right")
    fill(clock, {"sim_time": True, "real_time_factor": True})


def _add_panel(
    gui: Element, plugin: str, state: str, size: tuple[int, int] | None = None, corner: str = ""
) -> Element:
    """One plugin of the window. `corner` pins it to the bottom left or right of the scene."""
    panel = add(gui, "plugin", filename=plugin, name=plugin)
    properties: list[tuple[str, str, Value]] = [("state", "string", state), ("showTitleBar", "bool", False)]
    if size:
        properties += [("width", "double", size[0]), ("height", "double", size[1])]
        properties += [("resizable", "bool", False), ("z", "double", 1)]
    for key, kind, value in properties:
        add(panel, "gz-gui/property", value, key=key, type=kind)
    if corner:
        anchors = add(panel, "gz-gui/anchors", target=_SCENE_TITLE)
        for edge in (corner, "bottom"):
            add(anchors, "line", own=edge, target=edge)
    return panel


def _camera_pose(grid: Grid) -> tuple[float, ...]:
    """Looking steeply down on the map's centre, so that walls hide little."""
    rows, columns = grid.cells.shape
    distance = 0.62 * max(columns, 1.9 * rows)  # in cells; fits a wide window with Gazebo's 90 degree lens
    x, y = grid.to_map(np.array([columns / 2, rows / 2 - distance * math.cos(_PITCH)]))
    return x, y, distance * math.sin(_PITCH) * grid.resolution, 0, _PITCH, grid.origin.yaw + math.pi / 2
