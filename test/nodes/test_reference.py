"""Holds docs/ros-interfaces.md to the declarations. A failure prints the table to paste in."""

import re
from pathlib import Path

import pytest

from ppas_ros.console.settings import ConsoleSettings
from ppas_ros.drivers.follower import FollowerSettings
from ppas_ros.drivers.nav2 import Nav2Settings
from ppas_ros.drivers.vda5050 import VehicleSettings
from ppas_ros.execution import Settings
from ppas_ros.history import HistorySettings
from ppas_ros.msg import SimulatorReport
from ppas_ros.nodes import conversions
from ppas_ros.nodes import parameters as own
from ppas_ros.nodes.coordinator.site_rules import RuleParameters
from ppas_ros.nodes.launching.description import Arguments, bundled, describe
from ppas_ros.nodes.launching.robot_description import RobotArguments
from ppas_ros.nodes.nav2_driver.parameters import DriverParameters
from ppas_ros.nodes.vda5050_bridge.parameters import BrokerParameters
from ppas_ros.simulation.batteries import BatteryModel
from ppas_ros.simulation.doors import DoorModel
from ppas_ros.simulation.localisation import LocalisationModel
from ppas_ros.simulation.pallets import PalletModel
from ppas_ros.simulation.robots import RobotModel
from ppas_ros.tasks import TaskSettings

PAGE = Path(__file__).parents[2] / "docs/ros-interfaces.md"
DECLARED = {
    "fleet.launch.py": [Arguments],
    "robot.launch.py": [RobotArguments],
    "coordinator": [own.CoordinatorParameters, RuleParameters, Settings, TaskSettings, HistorySettings],
    "console": [ConsoleSettings],
    "follower": [own.FollowerParameters, FollowerSettings],
    "nav2_driver": [DriverParameters, Nav2Settings],
    "vda5050_bridge": [own.RosterParameters, BrokerParameters, VehicleSettings],
    "simulator": [
        own.SimulatorParameters,
        RobotModel,
        LocalisationModel,
        PalletModel,
        BatteryModel,
        DoorModel,
    ],
    "task_feeder": [own.FeederParameters],
    "map_publisher": [own.MapParameters],
}


def table(subject):
    rows = ["| Name | Default | Meaning |", "|---|---|---|"]
    for kind in DECLARED[subject]:
        for name, declaration in kind.declarations():
            default = f"`{declaration.default_text}`" if declaration.default_text else ""
            rows.append(f"| `{name}` | {default} | {declaration.help} |")
    return "\n".join(rows) + "\n"


def section(subject):
    return re.search(rf"^## `{subject}`\n(.*?)(?=^## |\Z)", PAGE.read_text(), re.MULTILINE | re.DOTALL)[1]


@pytest.mark.parametrize("subject", DECLARED)
def test_the_parameter_tables_are_the_declarations(subject):
    print(table(subject))
    assert re.search(r"^\| Name \| Default .*\n(\|.*\n)+", section(subject), re.MULTILINE)[0] == table(
        subject
    )


def test_the_topic_tables_are_what_the_running_nodes_offer(ros, tmp_path):
    reports = ros.collect(SimulatorReport, "simulator/report", conversions.LATCHED)
    nodes = describe(Arguments(fleet=bundled("fleet.yaml"), tasks="random"), tmp_path).nodes
    for node in nodes:
        ros.start_spec(node)
    ros.until(lambda: reports and {node.executable for node in nodes} <= set(ros.node.get_node_names()))

    def offered(name):
        graph = ros.node
        found = [
            *graph.get_publisher_names_and_types_by_node(name, "/"),
            *graph.get_subscriber_names_and_types_by_node(name, "/"),
            *graph.get_service_names_and_types_by_node(name, "/"),
        ]
        return {
            (
                re.sub(r"robot\d+", "<robot>", topic[1:]).split("/_action")[0],
                re.sub("/.*/", "/", kinds[0]).split("_Send")[0],
            )
            for topic, kinds in found
            if not re.search(
                rf"^/{name}/.*(parameter|description)|rosout|parameter_events|_action/(?!send)", topic
            )
        }

    for node in nodes:
        listed = set(re.findall(r"^\| `/?([\w<>/]+)` \| `(\w+/\w+)`", section(node.executable), re.MULTILINE))
        if node.executable == "coordinator":  # These are for robots on paths, and for those with outlines.
            listed -= {
                ("<robot>/grant", "ppas_ros/Grant"),
                ("<robot>/directed_grant", "ppas_ros/DirectedGrant"),
            }
        ros.until(lambda node=node, listed=listed: offered(node.executable) == listed, listed, patience=60)
