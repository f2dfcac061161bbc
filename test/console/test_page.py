"""The page in headless Chromium, as an operator uses it, in front of a scripted fleet."""

import re
from contextlib import ExitStack
from dataclasses import replace

import pytest
from support.browser import chromium, colours, console_tab, expect, on_screen, press
from support.console import OPERATE, TASK, VIEW, small_layout, until

from ppas_ros.console.commands import Command, CommandError, Confirmation, Verb
from ppas_ros.console.settings import Tokens
from ppas_ros.console.snapshots import ZoneOutline
from ppas_ros.execution import FleetState, RobotState
from ppas_ros.model.geometry import Pose
from ppas_ros.tasks import Stop, Task, TaskState

pytestmark = pytest.mark.slow

BLUE, AMBER, RED, WHITE = (37, 99, 235), (194, 120, 3), (220, 38, 38), (255, 255, 255)


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def visit(browser):
    with ExitStack() as stack:

        def visit(api, until_drawn=True, **options):
            page = stack.enter_context(console_tab(browser, api.address, **options))
            if until_drawn:
                page.wait_for_selector("#robots[data-taken-at]")
            return page

        yield visit


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def last_command(fleet):
    return until(lambda: fleet.commands).pop()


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
    fleet.change(closed=("aisle",), state=FleetState.PAUSED, warnings=("the clock stands", "bo: no pose"))
    fleet.change_robot(1, state=RobotState.SILENT, detail="no pose")
    expect(page.locator("#alerts li")).to_have_text(["bo (silent): no pose", "the clock stands"])
    expect(page.locator("#faults")).to_have_text("1")
    bo, zone = colours(page, (4, 3.24), (7, 3))
    assert (bo, zone[0] > zone[2] + 30) == (RED, True)
    expect(page.locator("#robot-list li").first).to_contain_text("50%")
    button(page, "Resume fleet").click()
    assert last_command(fleet) == Command(Verb.RESUME)


def test_by_touch_a_robot_shows_its_wait_and_is_sent_once(serve, visit):
    api, fleet = serve()
    page = visit(api, has_touch=True, viewport={"width": 768, "height": 1024})
    page.touchscreen.tap(*on_screen(page, 4, 3))
    expect(page.locator("#detail")).to_have_text("waits for space")
    expect(page.locator("#awaited")).to_have_text("ada")
    page.touchscreen.tap(*on_screen(page, 4, 5))
    assert last_command(fleet).argument == pytest.approx((4, 5, 1.57), abs=0.03)
    page.touchscreen.tap(*on_screen(page, 5, 5))
    expect(page.locator("#card")).to_be_hidden()
    fleet.refusal = CommandError("goal_in_obstacle", "a pallet is there")
    page.touchscreen.tap(*on_screen(page, 1, 1))
    page.touchscreen.tap(*on_screen(page, 9.1, 5.1))
    expect(page.locator("#toast")).to_contain_text("Refused: a pallet is there")
    assert fleet.commands == [Command(Verb.SET_GOAL, "ada", "pick")]
    assert page.evaluate("document.documentElement.scrollWidth") == 768


def test_the_keyboard_gives_every_order(serve, visit):
    api, fleet = serve()
    fleet.change_robot(0, state=RobotState.LOST, held=True)
    page = visit(api)
    expect(page.locator("#faults")).to_have_text("1")
    press(page, "f", "g")
    places = ("2.5, 4 1", "2.5,4,1", "2,5 4 1", "2,5; 4;1", "2,5, 4 , 1")
    for text, goal in (("dock", "dock"), *((place, Pose(2.5, 4, 1)) for place in places)):
        press(page, "Control+a")
        page.keyboard.type(text + "\n")
        assert last_command(fleet) == Command(Verb.SET_GOAL, "ada", goal)
    press(page, "Tab")
    for verb in (Verb.HOLD, Verb.RELEASE, Verb.CANCEL_GOAL, Verb.CHARGE, Verb.CONFIRM_POSE):
        press(page, "Tab", "Enter")
        assert last_command(fleet) == Command(verb, "ada")
    press(page, "Escape", "/", "Shift+Tab", "ArrowLeft", "Tab", "Tab", "Space")
    assert last_command(fleet) == Command(Verb.CLOSE_ZONE, "aisle")
    press(
        page, "/", "Shift+Tab", "ArrowLeft", "Tab", "Tab", "p", "Tab", "d", "Tab", "Tab", "ArrowUp", "Enter"
    )
    task = last_command(fleet).argument
    assert (task.stations, task.priority) == (("pick", "dock"), 1)


def test_a_stop_is_confirmed_a_task_cancelled_and_a_retry_keeps_its_id(serve, visit):
    api, fleet = serve()
    waiting = replace(TASK, state=TaskState.AT_STOP, stop=1, awaits_confirmation=True)
    fleet.tasks = replace(fleet.tasks, tasks=(waiting,))
    page = visit(api)
    page.get_by_label("Tasks").check()
    button(page, "Done: task order-1").click()
    assert last_command(fleet) == Command(Verb.CONFIRM_STOP, "order-1", Confirmation(1))
    button(page, "Cancel: task order-1").click()
    assert last_command(fleet) == Command(Verb.CANCEL_TASK, "order-1")
    ids = []
    for refusal, said in (
        (CommandError("no_answer", "?"), "Not confirmed"),
        (None, "queued"),
        (None, "queued"),
    ):
        fleet.refusal = refusal
        button(page, "Submit task").click()
        ids.append(last_command(fleet).argument.id)
        expect(page.locator("#toast")).to_contain_text(said)
    assert ids[0] == ids[1] != ids[2]


def test_old_data_is_never_shown_as_live(serve, visit, tmp_path):
    api, fleet = serve()
    page = visit(api)
    fleet.is_up = False
    expect(page.locator("#outage")).to_contain_text(re.compile(r"lost with the coordinator.*\d+ s old"))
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
    expect(page.locator("#alerts")).to_contain_text("the tasks is out of date")
    page.unroute_all()
    expect(page.locator("#alerts li")).to_have_count(0)
    page.get_by_label("Tasks").check()
    for sought, rows in (("queued", 0), ("at stop", 1)):
        page.locator("#search").fill(sought)
        expect(page.locator("#task-list li")).to_have_count(rows)


@pytest.mark.parametrize(
    ("token", "shown"), [(OPERATE, "Live"), (VIEW, "Live, view only")], ids=["operate", "view"]
)
def test_it_asks_for_a_token(serve, visit, token, shown):
    api, _ = serve(Tokens(OPERATE, VIEW))
    page = visit(api, until_drawn=False)
    page.get_by_label("Token").fill("wrong")
    press(page, "Enter")
    expect(page.locator("#sign-in")).to_contain_text("not accepted")
    page.get_by_label("Token").fill(token)
    press(page, "Enter")
    expect(page.locator("#connection")).to_have_text(shown)
    assert button(page, "Pause fleet").is_enabled() == (token == OPERATE)
    assert page.url == api.address


def test_names_stay_text(serve, visit):
    text = '</script><img id=markup src=x> "&amp; $x/?#'
    zone = ZoneOutline(text, True, (((0, 0), (1, 0), (1, 1)),), text)
    api, fleet = serve(layout=small_layout(stations={text: Pose(9, 1)}, zones=(zone,)))
    fleet.change_robot(0, name=text, state=RobotState.STALLED, detail=text, error=text, waiting_for=(text,))
    fleet.change(warnings=(f"x{text}",))
    fleet.tasks = replace(fleet.tasks, tasks=(replace(TASK, task=Task((Stop(text),), text), detail=text),))
    fleet.refusal = CommandError("refused", text)
    page = visit(api)
    expect(page.locator("#alerts")).to_contain_text(text)
    press(page, "n")
    expect(page.locator("#goal")).to_have_text(text)
    for tab in ("Robot", "Task", "Zone"):
        page.get_by_label(f"{tab}s", exact=True).check()
        expect(page.locator(f"#{tab.lower()}-list")).to_contain_text(text)
    button(page, f"Close {text}").click()
    expect(page.locator("#toast")).to_contain_text(text)
    assert last_command(fleet) == Command(Verb.CLOSE_ZONE, text)
    assert page.locator("#markup").count() == 0
