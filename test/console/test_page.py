"""The page in headless Chromium, as an operator uses it, in front of a scripted fleet."""

import re
from dataclasses import replace

import pytest
from support.browser import colours, expect, press
from support.console import OPERATE, TASK, VIEW, small_layout, until
from support.operating import button, choose, last_command, open_tab, order, outcome

from ppas_ros.console.commands import Command, CommandError, Verb
from ppas_ros.console.settings import Tokens
from ppas_ros.console.snapshots import Concern, ZoneOutline
from ppas_ros.execution import Reason, RobotState
from ppas_ros.model.geometry import Pose
from ppas_ros.tasks import Stop, Task, TaskState

pytestmark = pytest.mark.slow

BLUE, AMBER, RED, WHITE = (37, 99, 235), (194, 120, 3), (220, 38, 38), (255, 255, 255)


def test_the_map_shows_robots_grants_routes_zones_and_faults(serve, visit):
    api, fleet = serve()
    page = visit(api)
    until(lambda: colours(page, (5, 1.02)) != [WHITE], "the route")
    wall, ada, bo, grant, floor, zone = colours(
        page, (1, 5), (1, 1.24), (4, 3.24), (2.5, 1.2), (4, 1.2), (7, 3)
    )
    assert (wall, ada, bo, floor) == ((100, 112, 132), BLUE, AMBER, WHITE)
    assert grant[0] < 220 < grant[2]
    assert zone[0] < zone[2]
    fleet.change(closed=("aisle",))
    fleet.change_robot(1, state=RobotState.SILENT, reason=Reason.SILENT)
    expect(page.locator("#faults")).to_have_text("1")
    bo, zone = colours(page, (4, 3.24), (7, 3))
    assert (bo, zone[0] > zone[2] + 30) == (RED, True)
    expect(page.locator("#robot-list li").first).to_contain_text("50%")
    choose(page, "bo")
    expect(page.locator("#awaited")).to_have_text("ada")


def test_the_keyboard_gives_every_order(serve, visit):
    def agree_by_keys():
        expect(page.locator("#question-yes")).to_be_enabled()
        press(page, "Tab", "Enter")

    api, fleet = serve()
    fleet.change_robot(0, state=RobotState.LOST, reason=Reason.LOST, held=True, on_hold=True)
    page = visit(api)
    expect(page.locator("#faults")).to_have_text("1")
    press(page, "f")
    places = ("2.5, 4 1", "2.5,4,1", "2,5 4 1", "2,5; 4;1", "2,5, 4 , 1")
    for text, goal in (("Dock", "dock"), *((place, Pose(2.5, 4, 1)) for place in places)):
        page.evaluate("document.activeElement.blur()")
        press(page, "g")
        page.keyboard.type(text + "\n")
        agree_by_keys()
        assert last_command(fleet) == Command(Verb.SET_GOAL, "ada", goal)
    page.locator("#aim").focus()
    for verb in (Verb.RELEASE, Verb.CHARGE, Verb.CANCEL_GOAL, Verb.CONFIRM_POSE, Verb.REMOVE_ROBOT):
        press(page, "Tab", "Enter")
        agree_by_keys()
        assert last_command(fleet) == Command(verb, "ada")
    press(page, "Escape", "/", "Shift+Tab", "ArrowRight", "ArrowRight", "Tab", "Tab", "Space")
    expect(page.locator("#question")).to_contain_text("Close aisle?")
    press(page, "Escape", "Space")
    agree_by_keys()
    assert last_command(fleet) == Command(Verb.CLOSE_ZONE, "aisle")
    press(page, "/", "Shift+Tab", "ArrowLeft", "Tab", "Tab", "Tab", "Enter")
    press(page, "p", "Tab", "d", "Tab", "Tab", "ArrowUp", "Enter")
    task = last_command(fleet).argument
    assert (task.stations, task.priority) == (("pick", "dock"), 1)


def test_old_data_is_never_shown_as_live(serve, visit, tmp_path):
    api, fleet = serve()
    page = visit(api)
    fleet.is_up = False
    expect(page.locator("#outage")).to_contain_text(re.compile(r"coordinator does not answer.*\d+ s old"))
    expect(button(page, "Pause fleet")).to_be_disabled()
    assert colours(page, (1, 1.24)) != [BLUE]
    with page.expect_download() as download:
        button(page, "Save replay").click()
    download.value.save_as(tmp_path / "replay.html")
    fleet.is_up = True
    expect(page.locator("#connection")).to_have_text("Live")

    held_up = []  # A network that delays a reply, and does not fail.
    page.route("**/status*", lambda route: held_up.append((route, route.fetch())))
    expect(page.locator("#connection")).to_have_text("Not live")
    route, response = held_up[0]
    route.fulfill(response=response)
    until(lambda: page.evaluate("1") and len(held_up) > 1)
    assert page.locator("#connection").text_content() == "Not live"
    page.unroute_all(behavior="ignoreErrors")
    expect(page.locator("#connection")).to_have_text("Live")

    replay = page.context.new_page()
    replay.goto((tmp_path / "replay.html").as_uri())
    expect(replay.locator("#summary")).to_contain_text("2 robots")


def test_a_list_that_cannot_be_renewed_is_named(serve, visit):
    api, fleet = serve()
    page = visit(api)
    page.route("**/v1/tasks", lambda route: route.fulfill(status=500))
    fleet.tasks = replace(fleet.tasks, tasks=(replace(TASK, state=TaskState.AT_STOP),))
    expect(page.locator("#attention")).to_contain_text("the tasks is out of date")
    page.unroute_all()
    expect(page.locator(".concern")).to_have_count(0)
    open_tab(page, "Tasks")
    for sought, rows in (("queued", 0), ("at stop", 1)):
        page.locator("#search").fill(sought)
        expect(page.locator("#task-list li")).to_have_count(rows)


@pytest.mark.parametrize(
    ("token", "shown"), [(OPERATE, "Live"), (VIEW, "Live, view only")], ids=["operate", "view"]
)
def test_it_asks_for_a_token(serve, visit, token, shown):
    api, _ = serve(Tokens(OPERATE, VIEW))
    page = visit(api, until_drawn=False)
    page.get_by_label("Access key").fill("wrong")
    press(page, "Enter")
    expect(page.locator("#sign-in")).to_contain_text("not accepted")
    page.get_by_label("Access key").fill(token)
    press(page, "Enter")
    expect(page.locator("#connection")).to_have_text(shown)
    assert button(page, "Pause fleet").is_enabled() == (token == OPERATE)
    assert page.url == api.address


def test_names_stay_text(serve, visit):
    text = '</script><img id=markup src=x> "&amp; $x/?#'
    zone = ZoneOutline(text, True, (((0, 0), (1, 0), (1, 1)),), text)
    api, fleet = serve(layout=small_layout(stations={text: Pose(9, 1)}, zones=(zone,)))
    fleet.change_robot(0, name=text, state=RobotState.STALLED, detail=text, error=text, waiting_for=(text,))
    fleet.change(
        concerns=tuple(
            Concern(code, code, 0.0, True, (text,), (text,), detail=text) for code in ("silent", "system")
        )
    )
    fleet.tasks = replace(fleet.tasks, tasks=(replace(TASK, task=Task((Stop(text),), text), detail=text),))
    fleet.refusal = CommandError("refused", text)
    page = visit(api)
    expect(page.locator(".concern")).to_contain_text([text, text])
    press(page, "n")
    expect(page.locator("#goal")).to_have_text(text)
    for tab in ("Robot", "Task", "Zone"):
        open_tab(page, f"{tab}s")
        expect(page.locator(f"#{tab.lower()}-list")).to_contain_text(text)
    order(page, f"Close {text}…")
    expect(outcome(page)).to_contain_text(f"Refused. {text}")
    assert last_command(fleet) == Command(Verb.CLOSE_ZONE, text)
    assert page.locator("#markup").count() == 0
