"""`ppas world`."""

from pathlib import Path
from xml.etree import ElementTree

import pytest
import yaml

from ppas_ros.cli import main

CONFIG = Path(__file__).parents[2] / "config"
MAP, FLEET = str(CONFIG / "warehouse.yaml"), str(CONFIG / "fleet.yaml")


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def starts(path):
    models = ElementTree.parse(path).iterfind("world/model/joint/..")
    return {model.get("name"): model.findtext("pose") for model in models}


def test_a_count_gives_seeded_starts_and_the_bridges_config():
    for name, seed in (("a", "1"), ("b", "1"), ("c", "2")):
        assert main(["world", MAP, "--robots", "3", "--seed", seed, "--out", f"{name}.sdf"]) == 0
    assert starts("a.sdf") == starts("b.sdf") != starts("c.sdf")
    assert list(starts("a.sdf")) == ["robot1", "robot2", "robot3"]
    assert yaml.safe_load(Path("a.bridge.yaml").read_text())[-1]["ros_topic_name"] == "robot3/cmd_vel"


def test_a_fleet_file_gives_the_starts_and_an_option_the_size():
    assert (
        main(["world", MAP, "--fleet", FLEET, "--robot-radius", "0.15", "--out", "w", "--bridge", "b"]) == 0
    )
    assert starts("w")["robot1"] == "15.4 4.3 0 0 0 0"
    assert ElementTree.parse("w").findtext(".//cylinder/radius") == "0.15"
    assert Path("b").is_file()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ([MAP], "--robots --fleet is required"),
        ([MAP, "--robots", "0"], "whole number"),
        ([MAP, "--robots", "5000"], "room"),
        (["missing.yaml", "--robots", "1"], "missing.yaml"),
        ([MAP, "--fleet", FLEET, "--robot-radius", "0.6"], "robot1"),
        ([MAP, "--robots", "1", "--bridge", "world.sdf"], "world.sdf"),
        ([MAP, "--robots", "1", "--bridge", "no/folder.yaml"], "no folder"),
    ],
)
def test_bad_input_names_its_cause_and_loses_nothing(tmp_path, capsys, words, cause):
    Path("world.sdf").write_text("mine")
    assert main(["world", *words, "--out", "world.sdf"]) == 2
    assert cause in capsys.readouterr().err
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"world.sdf": "mine"}
