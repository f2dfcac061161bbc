"""The site is changed under a fleet that is at work."""

import json
import time
from contextlib import closing

import pytest
from support.depot import LOG, STARTS, STATIONS, Depot

from ppas_ros.editing import SiteFile, SiteKeeper
from ppas_ros.execution import InlineWorker
from ppas_ros.formats.fleet_file import read_fleet
from ppas_ros.history import Chronicle, FrameStore, History
from ppas_ros.tasks import TaskError, TaskRefusal, TaskState

ONE_WAY_LEFT = {"box": [2.9, -1, 3.9, 5], "one_way": "-x"}


class Works(Depot):
    def __init__(self, path):
        fleet = {
            "robots": [{"name": name, "start": list(STARTS[name])} for name in ("ada", "bob")],
            "stations": {name: list(pose) for name, pose in STATIONS.items()},
            "chargers": ["charger"],
        }
        path.write_text(json.dumps(fleet))
        super().__init__(spec=read_fleet(path), fleet={"wrong_way": "never"})
        self.path, self.chronicle = path, Chronicle(self.fleet, History(), FrameStore(), LOG)
        self.keeper = SiteKeeper(self.fleet, self.manager, SiteFile(path), self.chronicle, InlineWorker)
        self.run(1)

    def change(self, is_preview=False, **change):
        """Time passes for the robots only while the fleet builds a roadmap."""
        answer = self.keeper.ask(json.dumps(change), is_preview)
        while not answer.done():
            self.keeper.tick(self.now)
            if self.fleet.site is not self.fleet.next_site:
                self.step()
            time.sleep(0.002)
        return json.loads(answer.result())

    def refusal(self, **change):
        before = self.fleet.site, self.path.read_text()
        with pytest.raises(TaskRefusal) as refusal:
            self.change(**change)
        assert (self.fleet.site, self.path.read_text()) == before
        return refusal.value


@pytest.fixture
def works(tmp_path):
    works = Works(tmp_path / "fleet.yaml")
    with closing(works.chronicle), closing(works.keeper):
        yield works


def test_a_new_station_is_used_with_the_same_roadmap_and_outlives_a_restart(works):
    roadmap = works.fleet.roadmap
    site = works.change(stations={"new": {"pose": [3.3, 1.7, 1]}})
    assert works.fleet.roadmap is roadmap
    works.reaches(works.submit("new", "a"), TaskState.DONE)
    works.spec = read_fleet(works.path)
    works.restart()
    assert works.fleet.site.version == site["version"]
    assert works.fleet.stations["new"] == (3.3, 1.7, 1)


def test_a_task_follows_its_station_to_a_new_name_and_place(works):
    task = works.submit("a", "c", dwell=1)
    robot = works.reaches(task, TaskState.CARRYING).robot
    works.run(3)
    works.change(stations={"end": {"was": "c", "pose": [5.9, 1.8]}})
    works.run(1)
    works.spec = read_fleet(works.path)
    works.restart()
    works.reaches(task, TaskState.DONE)
    assert works.site.robots.poses[works.site.numbers[robot], :2] == pytest.approx([5.9, 1.8], abs=0.1)


def test_a_new_rule_holds_for_a_robot_that_is_under_way(works):
    task = works.submit("a", "b")
    works.reaches(task, TaskState.CARRYING)
    works.run(2)
    works.change(zones={"slow": {"box": [3.5, -1, 5, 5], "speed_limit": 0.1}})
    began = works.now
    works.reaches(task, TaskState.DONE)
    assert works.now - began > 15


def test_a_change_that_would_strand_a_task_is_refused_whole_and_names_it(works):
    task = works.submit("a", "c")
    refusal = works.refusal(stations={"c": None, "new": {"pose": [3, 2]}})
    assert (refusal.code, task in refusal.text, "'c'" in refusal.text) == (TaskError.WOULD_STRAND, True, True)
    assert task in works.refusal(zones={"wall": ONE_WAY_LEFT}).text
    works.reaches(task, TaskState.DONE)
    assert "c" not in works.change(stations={"c": None})["stations"]
    with pytest.raises(TaskRefusal):
        works.submit("a", "c")


def test_a_change_that_would_strand_a_robot_names_it(works):
    works.fleet.set_goal("ada", STATIONS["b"], works.now)
    assert "ada could no longer get to its goal" in works.refusal(zones={"wall": ONE_WAY_LEFT}).text


def test_a_preview_changes_nothing_and_says_why_a_station_is_out_of_reach(works):
    before = works.fleet.site
    found = works.change(True, stations={"far": {"pose": [30, 30]}, "tight": {"pose": [3, 0.05]}})
    assert set(found["troubles"]) == {"far", "tight"}
    assert len(found["objections"]) == 2
    assert works.fleet.site is before
    assert "'far'" in works.refusal(stations={"far": {"pose": [30, 30]}}).text


def test_a_change_that_was_meant_for_an_older_site_is_refused(works):
    version = works.change()["version"]
    works.change(version=version, stations={"d": None})
    assert works.refusal(version=version, stations={"b": None}).code is TaskError.CONFLICT


def test_a_change_that_cannot_be_saved_is_not_taken(works, monkeypatch):
    def fail(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", fail)
    assert works.refusal(stations={"d": None}).code is TaskError.NOT_SAVED
    works.reaches(works.submit("d", "a"), TaskState.DONE)


def test_a_new_charger_is_used(works):
    works.change(stations={"charger": None, "d": {"pose": list(STATIONS["d"]), "kind": "charger"}})
    works.levels["bob"] = 0.1
    works.until(lambda: works.robot("bob").station == "d" and works.distance("bob", "d") < 0.1)


def test_parked_robots_never_fill_a_zone(works):
    parking = {"pose": [5.0, 2.9], "kind": "parking"}
    works.change(stations={"park": parking}, zones={"bay": {"box": [4, -1, 7, 5], "capacity": 1}})
    for _ in range(2):
        works.run(30)
        assert works.robot("ada").station != "park" != works.robot("bob").station
        works.reaches(works.submit("a", "b"), TaskState.DONE)


def test_an_approach_reaches_the_fleet_and_stays_when_its_station_is_renamed(works):
    works.change(stations={"new": {"pose": [3.3, 1.7, 0], "approach": 0.8}})
    site = works.change(stations={"newer": {"was": "new", "pose": [3.3, 1.7, 0]}})
    assert site["stations"]["newer"]["approach"] == 0.8
    assert works.fleet.site.approaches == {"newer": 0.8}
    works.change(stations={"newer": None})
    assert works.fleet.site.rules.approaches == {}
