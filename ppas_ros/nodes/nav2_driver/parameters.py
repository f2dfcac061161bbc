"""Where the Nav2 driver finds its robot."""

from dataclasses import dataclass

from ppas_ros.drivers.nav2.tuning import STRAIGHT
from ppas_ros.model.body import parse_footprint
from ppas_ros.model.errors import InputError
from ppas_ros.model.fleet import check_robot_names
from ppas_ros.model.parameters import parameter
from ppas_ros.nodes.parameters import FrameParameters

ACTIONS = ("auto", "follow_path", "navigate_to_pose")
NEEDS_PATHS = "directed grants need the action follow_path, since a tree turns the robot wherever it likes"


@dataclass(frozen=True)
class DriverParameters(FrameParameters):
    robot: str = parameter("", "The robot's name, as the coordinator knows it.")
    nav2_namespace: str = parameter("", "Where the robot's Nav2 runs; `/` for no namespace. Empty: its name.")
    tf: str = parameter(
        "namespaced",
        "Read `tf` in `nav2_namespace`, or prefixed frames on `/tf`.",
        choices=("namespaced", "prefixed"),
    )
    base_frame: str = parameter(
        "", "The frame at the centre of the robot. Empty: `base_link`, or prefixed `<robot>/base_link`."
    )
    action: str = parameter(
        "auto",
        "The Nav2 action that is sent grants. `auto` takes `follow_path`, unless `behavior_tree` is set "
        "or only the other is there.",
        choices=ACTIONS,
    )
    controller_id: str = parameter("FollowPath", "The controller that follows a path.")
    goal_checker_id: str = parameter("", "The goal checker of a path. Empty: Nav2's only one.")
    behavior_tree: str = parameter(
        "", "For `navigate_to_pose`, the tree's file on Nav2's computer. Empty: the bundled one."
    )
    navigate: bool = parameter(True, "Send grants to Nav2. If false, only publish the pose.")
    rate: float = parameter(20.0, "Poses and lane checks per second.", above=0)
    footprint: str = parameter("", "As in the fleet file. If given, Nav2 must be able to keep a heading.")
    reverses: bool = parameter(False, "As in the fleet file. If true, Nav2 must be able to go backwards.")
    straight_controller_id: str = parameter(
        STRAIGHT, "The controller that drives backwards, and wherever the robot may not turn."
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.robot:
            raise InputError("parameter robot is missing: give the robot's name")
        check_robot_names([self.robot])
        try:
            is_directed = self.is_directed
        except InputError as error:
            raise InputError(f"parameter footprint: {error}") from None
        if is_directed and self.navigate and "follow_path" not in self.actions:
            cause = "action:=navigate_to_pose" if self.action != "auto" else "parameter behavior_tree"
            raise InputError(f"{self.robot} {self.declared}, which {cause} rules out: {NEEDS_PATHS}")

    @property
    def is_directed(self) -> bool:
        return bool(parse_footprint(self.footprint) or self.reverses)

    @property
    def declared(self) -> str:
        return "is declared to reverse" if self.reverses else "is declared with a footprint"

    def in_nav2(self, name: str) -> str:
        """The name of one of the robot's own topics or actions."""
        return f"{(self.nav2_namespace or self.robot).rstrip('/')}/{name}"

    @property
    def actions(self) -> tuple[str, ...]:
        """Those that may be used, the preferred one first."""
        if self.action != "auto":
            return (self.action,)
        if self.behavior_tree:
            return ("navigate_to_pose",)
        return ("follow_path",) if self.is_directed else ACTIONS[1:]

    def tf_topic(self, name: str) -> str:
        return f"/{name}" if self.tf == "prefixed" else self.in_nav2(name)

    @property
    def robot_frame(self) -> str:
        by_convention = f"{self.robot}/base_link" if self.tf == "prefixed" else "base_link"
        return self.base_frame.lstrip("/") or by_convention
