"""In Chromium: everybody is told what needs them and what to do, and can find things, on any screen."""

import re
from dataclasses import replace
from pathlib import Path

import pytest
from support.browser import colours, expect, press
from support.console import OPERATE, TASK, small_layout
from support.operating import button, choose, concern, fill_task, open_tab, propose, row

from ppas_ros.console.settings import Tokens
from ppas_ros.console.snapshots import Concern
from ppas_ros.execution import Reason, RobotState
from ppas_ros.model.geometry import Pose
from ppas_ros.model.grid import Grid
from ppas_ros.tasks import Stop, Task, TaskState

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]
AXE = ROOT / ".run/web-tools/node_modules/axe-core/axe.min.js"
SCREENS = {
    "desktop": (1440, 900),
    "tablet": (768, 1024),
    "tablet on its side": (1024, 768),
    "phone": (375, 740),
}
CODES = re.findall(r"(?m)^\| `(\w+)` \| (?:Yes|No|If)", (ROOT / "docs/console.md").read_text())
RED, AMBER = (220, 38, 38), (194, 120, 3)


def screen(name):
    return {
        "viewport": dict(zip(("width", "height"), SCREENS[name], strict=True)),
        "has_touch": name != "desktop",
    }


def troubled(serve, *arguments):
    """ada is silent, and bo waits for it."""
    api, fleet = serve(*arguments)
    fleet.change_robot(0, state=RobotState.SILENT, reason=Reason.SILENT, detail="nothing on ada/pose for 9 s")
    fleet.change_robot(1, state=RobotState.BLOCKED, reason=Reason.TRAFFIC)
    fleet.change(concerns=(Concern("silent ada", "silent", 0.0, True, ("ada",), ("bo",), ("order-1",), 1),))
    return api, fleet


def test_a_fault_says_what_to_do_and_those_who_wait_are_under_it_and_not_red(serve, visit):
    page = visit(troubled(serve)[0])
    expect(page.locator("#concern-list li")).to_have_count(1)
    expect(concern(page, "ada does not answer")).to_contain_text(
        re.compile(r"\d+ min.*Check its power.*Remove ada….*Waiting: bo; task order-1")
    )
    expect(row(page, "bo ·")).to_contain_text("Waits behind ada")
    expect(page.locator("#figures")).to_contain_text(re.compile(r"Waiting1\s*Faults1"))
    assert colours(page, (1, 1.24), (4, 3.24)) == [RED, AMBER]
    assert "/pose" not in page.locator("main").inner_text()


def test_every_code_of_the_manual_has_words_of_its_own(serve, visit):
    api, fleet = serve()
    parts = {
        "robots": ("ada",),
        "tasks": ("order-1",),
        "places": ("aisle",),
        "position": (5, 5),
        "detail": "why",
    }
    fleet.change(concerns=tuple(Concern(code, code, 0.0, **parts) for code in CODES))
    page = visit(api)
    expect(page.locator(".concern")).to_have_count(len(CODES))
    assert len(set(page.locator(".concern b").all_inner_texts())) == len(CODES) > 20
    assert not re.search("undefined|NaN|null", page.locator("#attention").inner_text())


@pytest.mark.parametrize("name", SCREENS)
def test_nothing_covers_the_map_or_the_tasks_and_axe_finds_nothing_serious(serve, visit, name):
    def check():
        page.wait_for_timeout(100)
        found = page.evaluate("axe.run({resultTypes: ['violations']})")["violations"]
        serious = [
            (v["id"], [n["html"] for n in v["nodes"]])
            for v in found
            if v["impact"] in ("serious", "critical")
        ]
        assert not serious
        assert page.evaluate("document.documentElement.scrollWidth") == SCREENS[name][0]

    if not AXE.exists():
        pytest.skip("needs axe-core, which ./run test installs with npm")
    api, fleet = troubled(serve)
    fleet.change(
        concerns=tuple(fleet.snapshot.concerns[0]._replace(key=str(n), is_urgent=n < 3) for n in range(9))
    )
    page = visit(api, color_scheme="dark" if "side" in name else "light", **screen(name))
    page.evaluate(AXE.read_text())
    if name != "desktop":
        open_tab(page, "Needs a person")
    stage, listed = (page.locator(part).bounding_box() for part in ("#stage", "#attention"))
    assert any(
        first[at] + first[size] <= second[at] + 1
        for first, second in ((stage, listed), (listed, stage))
        for at, size in (("x", "width"), ("y", "height"))
    )
    check()
    open_tab(page, "Tasks")
    expect(row(page, "order-1")).to_be_in_viewport(ratio=0.99)
    row(page, "order-1").click()
    check()
    press(page, "Escape")
    fill_task(page, "dock", "pick")
    check()
    button(page, "Submit task").click()
    propose(page, "ada", "dock")
    check()


def test_a_stop_that_waits_for_a_person_is_listed_before_a_hundred_other_tasks(serve, visit):
    api, fleet = serve()
    queued = [replace(TASK, task=Task((Stop("dock"),), f"t{number}")) for number in range(150)]
    waiting = replace(TASK, state=TaskState.AT_STOP, robot="ada", begun=2.0, awaits_confirmation=True)
    fleet.tasks = replace(fleet.tasks, tasks=(*queued, waiting))
    page = visit(api)
    open_tab(page, "Tasks")
    expect(page.locator("#task-list li").first).to_contain_text("Stopped at dock · ada · Waits for a person")
    expect(page.locator("#done")).to_be_in_viewport()


def test_a_queued_task_says_why_it_waits(serve, visit):
    api, fleet = troubled(serve)
    stops = (Stop("dock"),)
    tasks = (
        Task(stops, "t1"),
        Task(stops, "t2", earliest_start=1e9),
        Task(stops, "t3", robot="ada"),
        Task(stops, "t4"),
    )
    fleet.tasks = replace(fleet.tasks, tasks=tuple(replace(TASK, task=task) for task in tasks))
    fleet.change(concerns=(Concern("closed", "closed", 0.0, tasks=("t4",), task_count=1, places=("aisle",)),))
    page = visit(api)
    open_tab(page, "Tasks")
    expect(page.locator("#task-list li")).to_contain_text(
        [
            "no robot is free",
            "not due until",
            "waits for ada, which does not answer",
            "a zone on its way is closed",
        ]
    )


def test_a_flat_battery_is_noticed(serve_depot, visit):
    api, live = serve_depot(1, marks=False)
    page = visit(api)
    for level, words in (
        (0.2, "ada waits for a charger"),
        (0.1, "nearly flat, at 10%"),
        (0.0, "battery is flat"),
    ):
        live.do(lambda depot, level=level: depot.levels.update(ada=level))
        expect(concern(page, words)).to_contain_text("by hand")


def test_search_finds_what_is_on_the_screen_and_enter_chooses_the_only_match(serve, visit):
    page = visit(troubled(serve)[0])
    for sought, name in (("does not ANSWER", "ada"), ("50%", "ada"), ("behind waits", "bo"), ("ada", "ada")):
        page.locator("#search").fill(sought)
        page.locator("#search").press("Enter")
        expect(page.locator("#name")).to_have_text(name)
    page.locator("#search").fill("zebra")
    expect(page.locator("#list-note")).to_have_text("Nothing matches “zebra”.")


def test_signing_in_and_out_speaks_of_no_header(serve, visit):
    page = visit(serve(Tokens(OPERATE))[0], until_drawn=False)
    expect(page.locator("#outage")).to_contain_text("You are not signed in")
    assert not re.search("Bearer|Authorization|token", page.locator("body").inner_text())
    page.get_by_label("Access key").fill(OPERATE)
    press(page, "Enter")
    button(page, "Sign out").click()
    expect(page.locator("#sign-in")).to_be_visible()
    assert page.evaluate("sessionStorage.length") == 0


def test_on_a_large_map_stations_have_names_and_zooming_keeps_the_chosen_robot(serve, visit):
    floor = small_layout().floor
    api, _ = serve(
        layout=small_layout(floor=Grid(floor.cells, 10.0, Pose(-10, -10)), stations={"dock": Pose(50, 30)})
    )
    page = visit(api)
    page.evaluate("""() => {
      const fill = CanvasRenderingContext2D.prototype.fillText;
      window.drawn = {};
      CanvasRenderingContext2D.prototype.fillText = function (text, x, y) {
        drawn[text] = [x, y];
        fill.call(this, text, x, y);
      };
    }""")
    press(page, "0")
    page.wait_for_function("() => drawn.dock")
    choose(page, "ada")
    for _ in range(8):
        button(page, "Zoom in").click()
    page.evaluate("delete drawn.ada")
    (x, y), box = (
        page.wait_for_function("() => drawn.ada").json_value(),
        page.locator("#stage").bounding_box(),
    )
    assert 0 < x < box["width"]
    assert 0 < y < box["height"]


def test_search_tells_similar_names_and_the_two_directions_of_a_route_apart(serve, visit):
    api, fleet = serve(layout=small_layout(stations=dict.fromkeys(("bay_1", "bay_12", "dock_a"), Pose(9, 1))))
    routes = {"t1": ("bay_1", "dock_a"), "t2": ("dock_a", "bay_1"), "t3": ("bay_12", "dock_a")}
    tasks = (Task(tuple(map(Stop, stations)), name) for name, stations in routes.items())
    fleet.tasks = replace(fleet.tasks, tasks=tuple(replace(TASK, task=task) for task in tasks))
    page = visit(api)
    open_tab(page, "Tasks")
    for sought, found in (("bay_1", ["t1", "t2"]), ("dock_a -> bay_1", ["t2"]), ("bay", list(routes))):
        page.locator("#search").fill(sought)
        expect(page.locator("#task-list li")).to_have_text([re.compile(name) for name in found])
