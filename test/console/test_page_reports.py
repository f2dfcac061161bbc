"""In Chromium, in front of simulated robots: the page says what has happened, and not what was asked."""

import re
from dataclasses import replace

import pytest
from support.browser import colours, expect
from support.console import until
from support.depot import STARTS, STATIONS, corridor_depot, put_pallet
from support.operating import agree, button, choose, concern, open_tab, order, outcome, propose, row

from ppas_ros.model.fleet import FleetSpec, RobotSpec
from ppas_ros.model.rules import SiteRules, Zone

pytestmark = pytest.mark.slow

HALL = (-0.1, -0.1, 6.6, 3.6)
BAY = Zone("bay", ((1.7, 2.2), (3.1, 2.2), (3.1, 3.6), (1.7, 3.6)))
WITH_A_BAY = FleetSpec(
    (RobotSpec("ada", STARTS["ada"]),), STATIONS, chargers=("charger",), rules=SiteRules(zones=(BAY,))
)


def test_a_charge_that_cannot_begin_names_its_cause_and_stays_in_view_until_it_does(serve_depot, visit):
    api, live = serve_depot(spec=WITH_A_BAY)
    live.do(lambda depot: (depot.fleet.close_zone("bay", depot.now), depot.levels.update(ada=0.97)))
    page = visit(api)
    choose(page, "ada")
    order(page, "Charge…")
    expect(outcome(page)).to_contain_text("No free charger can be reached while bay is closed")
    live.do(lambda depot: depot.levels.update(ada=0.5))
    page.reload()
    expect(outcome(page)).to_contain_text("while bay is closed")
    concern(page, "ada waits for a charger").get_by_text("Reopen bay…").click()
    agree(page)
    expect(outcome(page, "to charge")).to_contain_text("It is charging at charger")
    expect(row(page, "ada")).to_contain_text("Charging at charger")
    choose(page, "ada")
    expect(button(page, "Release…")).to_be_disabled()
    propose(page, "ada", "a")
    expect(page.locator("#question li")).to_have_text([re.compile("It leaves off charging")])


def test_a_goal_says_why_it_waits_and_then_that_it_was_reached(serve_depot, visit):
    api, live = serve_depot(1)
    page = visit(api)
    choose(page, "ada")
    button(page, "Hold").click()
    expect(outcome(page)).to_contain_text("It stands still")
    propose(page, "ada", "b")
    expect(page.locator("#question")).to_contain_text("It will not move yet: it is held")
    agree(page)
    sent = outcome(page, "Send ada to b")
    expect(sent).to_contain_text("It will not move yet: it is held")
    live.do(lambda depot: depot.silence("ada", 1e6))
    expect(sent).to_contain_text("It will not move yet: it does not answer")
    live.do(lambda depot: depot.silence("ada", 0))
    order(page, "Release…")
    expect(row(page, "ada")).to_contain_text("Arrived at b")
    live.do(lambda depot: (depot.fleet.hold("ada", depot.now), depot.fleet.set_goal("ada", "a", depot.now)))
    expect(row(page, "ada")).to_contain_text(re.compile(r"Going to a.*Arrived at b at \d\d:"))
    expect(sent).to_contain_text("It arrived at")
    propose(page, "ada", "0, 0")
    agree(page)
    expect(outcome(page)).to_contain_text("Refused. No robot fits there")


def test_a_row_follows_a_task_and_cancelling_its_goal_says_what_will_happen(serve_depot, visit):
    api, live = serve_depot(1)
    page = visit(api)
    live.do(lambda depot: (depot.fleet.pause(depot.now), depot.submit("a", "c", id="t", confirm=True)))
    expect(row(page, "ada")).to_contain_text("Fetching from a")
    api.post("resume")
    expect(row(page, "ada")).to_contain_text("Loading at aWaits for a person")
    live.do(lambda depot: (depot.fleet.pause(depot.now), depot.manager.confirm("t", 0, depot.now)))
    expect(row(page, "ada")).to_contain_text("Carrying to c")
    choose(page, "ada")
    button(page, "Cancel goal…").click()
    expect(page.locator("#question")).to_contain_text("only ten seconds, and then goes on with task t")
    agree(page)
    expect(outcome(page)).to_contain_text("It has since gone on: Carrying to c")
    api.post("resume")
    expect(row(page, "ada")).to_contain_text("Unloading at c")
    concern(page, "ada waits for a person at c").get_by_text("Done…").click()
    agree(page)
    expect(row(page, "ada")).to_contain_text("Parked at park")


def test_a_pallet_is_one_lasting_fault_and_is_drawn(serve_depot, visit):
    api, live = serve_depot(**corridor_depot())
    live.do(lambda depot: (put_pallet(depot, 3.2, 0.45), depot.fleet.set_goal("ada", "b", depot.now)))
    page = visit(api)
    expect(concern(page, "Something stops ada")).to_contain_text("Clear the floor at the yellow sign")
    seen = []
    while (
        sum("tries again to get past" in detail for detail in dict.fromkeys(seen)) < 1
        or "again by" not in seen[-1]
    ):
        seen.append(api.robot("ada")["detail"])
        expect(page.locator("#faults")).to_have_text("1", timeout=1)
        expect(concern(page, "Something stops ada")).to_have_count(1, timeout=1)
    assert len(api.get("history?kind=fault").json["events"]) == 1
    (x, y), bounds = api.get("status").json["concerns"][0]["position"], api.get("layout").json["bounds"]
    assert colours(page, (x - 0.07, y - 0.08), bounds=bounds) == [(250, 204, 21)]
    live.do(lambda depot: depot.site.robots.pallets.standing.clear())
    expect(page.locator("#concern-list li")).to_have_count(0)


def test_an_old_task_is_found_and_opens_to_its_times_events_and_trip(serve_depot, visit):
    api, live = serve_depot(spec=WITH_A_BAY)
    until(lambda: api.post("tasks", {"id": "order-17", "stops": ["a", "b"], "priority": 3}).status == 201)
    until(lambda: api.get("tasks").json["done"])
    live.do(lambda d: [d.manager.cancel(d.submit("c", earliest_start=1e9), d.now) for _ in range(120)])
    until(lambda: api.get("tasks").json["cancelled"] == 120)
    page = visit(api)
    expect(page.locator("#shift dl")).to_contain_text(
        re.compile(r"Done1\s*Failed0\s*Mean wait\d+ s.*use\d+%", re.S)
    )
    open_tab(page, "Tasks")
    page.locator("#search").fill("ORDER-17")
    expect(row(page, "order-17")).to_contain_text(
        re.compile(r"Priority 3.*Done · ada.*Came \d\d:.*waited \d+ s · took \d+ s")
    )
    page.locator("#search").press("Enter")
    expect(page.locator("#task-stops li").last).to_contain_text(re.compile(r"b · reached \d\d:"))
    expect(page.locator("#task-events")).to_contain_text(re.compile("ada sets out for a.*ada is at b.*Done"))
    button(page, "Replay").click()
    replay = page.frame_locator("#replay-frame")
    expect(replay.locator("#name")).to_have_text("ada")
    button(page, "Close").click()
    page.locator("#search").fill("")
    button(page, "Show more").click()
    expect(page.locator("#task-list li")).to_have_count(121)


@pytest.mark.parametrize("query", ["", "?since={began}"], ids=["console", "history"])
def test_a_replay_shows_what_the_live_page_showed(serve_depot, visit, tmp_path, query):
    api, live = serve_depot(
        spec=replace(WITH_A_BAY, robots=tuple(RobotSpec(*each) for each in STARTS.items()))
    )
    began = until(lambda: api.get("status").json.get("taken_at"))
    live.do(lambda d: (d.fleet.hold("ada", d.now), d.silence("bob", 1e6), d.fleet.close_zone("bay", d.now)))
    until(lambda: api.robot("bob")["state"] == "silent")
    page, file = visit(api), tmp_path / "replay.html"
    until(lambda: b"silent: " in api.get("replay" + query.format(began=began)).body)
    file.write_bytes(api.get("replay" + query.format(began=began)).body)
    places = (
        (1.5, 1.5 + 0.16),
        (4.5, 1.5 + 0.16),
        (2.9, 2.4),
        (5.9, 0.6),
    )  # ada, bob, the zone and a station
    shown, replay = colours(page, *places, bounds=HALL), page.context.new_page()
    replay.goto(file.as_uri())
    expect(replay.locator("#summary")).to_contain_text("3 robots")
    replay.keyboard.press("End")
    expect(replay.locator("#summary")).to_contain_text("1 with a fault")
    held, silent, zone, station = colours(replay, *places, bounds=HALL)
    assert (held, silent) == tuple(shown[:2]) == ((139, 70, 217), (220, 38, 38))
    assert zone[0] > zone[2] + 30
    assert max(station) < 245
    replay.locator("#robot").select_option(label="ada")
    expect(replay.locator("#state")).to_have_text("held")


def test_the_failure_of_a_replay_clears_when_one_is_saved(serve, visit):
    page = visit(serve()[0])
    page.route("**/v1/replay", lambda route: route.abort())
    button(page, "Save replay").click()
    expect(outcome(page)).to_contain_text("There is no replay")
    page.unroute_all()
    with page.expect_download():
        button(page, "Save replay").click()
    expect(page.locator(".outcome")).to_have_count(0)


def test_the_load_of_a_cancelled_task_stays_in_view_until_it_is_taken_off(serve_depot, visit):
    api, live = serve_depot(1)
    live.do(lambda depot: depot.submit("a", "c", id="t", dwell=1e4))
    page = visit(api)
    open_tab(page, "Tasks")
    row(page, "Stopped at a").click()
    order(page, "Cancel task…")
    expect(concern(page, "ada may still carry a load")).to_contain_text(
        "Task t ended before it was delivered"
    )
    until(lambda: api.robot("ada")["on_hold"])
    choose(page, "ada")
    button(page, "Release…").click()
    expect(page.locator("#question")).to_contain_text("may still carry the load of task t")
    button(page, "Back").click()
    button(page, "It is unloaded…").click()
    expect(page.locator("#question")).to_contain_text("Release ada too")
    agree(page)
    until(lambda: api.robot("ada")["activity"] == "parked" and not api.get("status").json["concerns"])


def test_a_robot_is_removed_and_added_with_a_warning(serve_depot, visit):
    api, live = serve_depot()
    live.do(lambda depot: depot.submit("a", id="t", robot="bob", earliest_start=1e9))
    page = visit(api)
    choose(page, "bob")
    button(page, "Remove…").click()
    expect(page.locator("#question")).to_contain_text(re.compile("drive through the place.*will fail: t"))
    agree(page)
    expect(outcome(page)).to_contain_text("no longer in the fleet")
    until(lambda: api.get("tasks/t").json["error"] == "robot_removed")
    for name, said in (
        ("ada", "already has a robot"),
        ("nobody", "has no robot named"),
        ("bob", "has joined"),
    ):
        button(page, "Add robot…").click()
        expect(page.locator("#new-robot")).to_contain_text("The whole fleet stops")
        page.locator("#robot-name").fill(name)
        button(page, "Add it").click()
        expect(outcome(page)).to_contain_text(said)
