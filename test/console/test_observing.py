"""What a display is shown of a fleet."""

from concurrent.futures import Future

from support.depot import STATIONS, Depot

from ppas_ros.console.observing import Observer
from ppas_ros.execution.saved import StateInMemory
from ppas_ros.model.steps import finished


def test_a_goal_is_shown_until_its_arrival_is_though_the_disk_is_slow(monkeypatch):
    depot, saves, shown = Depot(1, marks=False), [], []
    monkeypatch.setattr(StateInMemory, "save", lambda *_: saves.append(Future()) or saves[-1])
    observer = Observer(depot.fleet, depot.manager.settings, {})
    depot.fleet.set_goal("ada", "b", depot.now)
    for tick in range(600):
        while saves and tick % 5 == 0:
            saves.pop().set_result(None)
        observer.note_outcomes(depot.site.step().outcomes, depot.now)
        robot = finished(observer.snapshot(lambda: depot.now)).robots[0]
        shown.append((robot.goal, robot.arrival is not None))
    assert list(dict.fromkeys(shown)) == [(STATIONS["b"], False), (None, True)]
