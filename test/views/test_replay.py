"""The replay page, driven in headless Chromium as a user would."""

import math
import re

import networkx as nx
import numpy as np
import pytest
from support.browser import chromium, colours, expect, on_screen, press
from support.recordings import FORKLIFT, small_recording

from ppas_ros.model.body import Body
from ppas_ros.model.colours import robot_colour
from ppas_ros.model.geometry import Pose
from ppas_ros.model.grid import Grid
from ppas_ros.model.recording import Grants
from ppas_ros.views.plan_recording import plan_recording
from ppas_ros.views.replay import replay_page

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def tab():
    with chromium() as browser:
        yield browser.new_page(viewport={"width": 900, "height": 560})


@pytest.fixture
def show(tab, tmp_path):
    """Opens a recording, paused. Any error, console message or request for another file fails the test."""
    path = tmp_path / "replay.html"
    faults = []
    listeners = {
        "pageerror": lambda error: faults.append(error),
        "console": lambda message: faults.append(message.text),
        "request": lambda request: request.url.startswith(("data:", path.as_uri())) or faults.append(request),
    }

    def show(recording, reduced_motion="reduce"):
        path.write_text(replay_page(recording), encoding="utf-8")
        tab.emulate_media(reduced_motion=reduced_motion, color_scheme="light")
        tab.goto(path.as_uri())
        expect(tab.locator("#clock")).not_to_be_empty()
        return tab

    for event, listener in listeners.items():
        tab.on(event, listener)
    yield show
    for event, listener in listeners.items():
        tab.remove_listener(event, listener)
    assert faults == []


def colour_of(robot):
    return tuple(round(255 * part) for part in robot_colour(robot))


def test_the_map_robots_and_goals_are_drawn_in_their_places(show):
    page = show(small_recording())
    wall, floor, ada, bo, goal, no_goal = colours(
        page, (1, 5), (3, 5), (1, 1.3), (5, 4.3), (9.46, 5), (3.46, 3)
    )
    assert (wall, floor, no_goal) == ((100, 112, 132), (255, 255, 255), (255, 255, 255))
    assert (ada, bo) == (colour_of(0), colour_of(1))
    assert goal[0] > 200 > goal[1]
    page.get_by_label("Goals", exact=True).uncheck()
    assert colours(page, (9.46, 5)) == [floor]


def test_the_roadmap_can_be_hidden_and_the_dark_theme_is_followed(show):
    page = show(small_recording())
    assert colours(page, (9, 1)) == [(204, 213, 225)]
    page.get_by_label("Roadmap").uncheck()
    page.emulate_media(color_scheme="dark")
    assert colours(page, (9, 1)) == [(26, 33, 44)]


def test_it_plays_by_itself_to_the_end_and_can_be_paused_and_played_again(show):
    page = show(small_recording(), reduced_motion="no-preference")
    page.get_by_label("Speed").select_option("256")
    expect(page.locator("#clock")).to_have_text("0:20.0 / 0:20.0")
    expect(page.locator("#summary")).to_have_text("2 robots, 1 at a goal")
    page.get_by_label("Speed").select_option("0.25")
    page.get_by_role("button", name="Play").click()
    expect(page.locator("#summary")).to_have_text("2 robots, 0 at a goal")
    page.get_by_role("button", name="Pause").click()
    colours(page)
    paused_at = page.locator("#scrub").input_value()
    colours(page)
    assert page.locator("#scrub").input_value() == paused_at


def test_a_click_shows_a_robot_and_its_route_and_scrubbing_moves_it(show):
    page = show(small_recording())
    page.mouse.click(*on_screen(page, 1, 1))
    page.get_by_label("Time").fill("5")
    expect(page.locator("#card")).to_contain_text(
        re.compile(r"ada.*moving.*5.00 m, 1.00 m.*9.00 m, 5.00 m", re.S)
    )
    behind, ahead = colours(page, (3, 1), (9.02, 3))
    assert behind == colour_of(0)
    assert ahead[0] > ahead[1] + 20
    page.mouse.click(*on_screen(page, 7, 3))
    expect(page.locator("#card")).to_be_hidden()


def test_dragging_pans_and_the_wheel_zooms_about_the_pointer(show):
    page = show(small_recording())
    page.mouse.move(*on_screen(page, 5, 4))
    page.mouse.down()
    page.mouse.move(*on_screen(page, 7, 3), steps=3)
    page.mouse.up()
    assert colours(page, (7, 3.3), (7, 3.8)) == [colour_of(1), (255, 255, 255)]
    expect(page.locator("#card")).to_be_hidden()
    page.mouse.wheel(0, -400)
    expect(page.locator("#scale")).to_have_text("0.5 m")
    assert colours(page, (7, 3.8), (7, 2.2)) == [colour_of(1)] * 2
    page.get_by_role("button", name="Show the whole map").click()
    assert colours(page, (5, 4.3)) == [colour_of(1)]


def test_the_keyboard_does_it_all(show):
    page = show(small_recording())
    press(page, "n", "n", "ArrowRight", "ArrowRight", "ArrowLeft", "]", "]", "[")
    expect(page.locator("#clock")).to_have_text("0:01.0 / 0:20.0")
    expect(page.get_by_label("Speed")).to_have_value("2")
    expect(page.locator("#card")).to_contain_text(re.compile(r"bo.*idle.*none", re.S))
    press(page, "End", "+", "+")
    expect(page.locator("#card")).to_contain_text(re.compile(r"bo.*waiting.*3.00 m, 3.00 m", re.S))
    expect(page.locator("#scale")).to_have_text("0.5 m")
    press(page, "Escape", "[", "[", "[", "Space")
    expect(page.locator("#card")).to_be_hidden()
    expect(page.get_by_role("button", name="Pause")).to_be_visible()


def test_a_followed_robot_stays_in_the_middle(show):
    page = show(small_recording())
    press(page, "n")
    page.get_by_label("Keep in view").check()
    press(page, "End")
    assert colours(page, (5.3, 3)) == [colour_of(0)]


def test_a_fault_can_be_gone_to_and_a_grant_is_drawn(show):
    grants = Grants(np.array([[2, 0], [0, 0], [0, 0]]), np.array([[1.0, 1.0], [4.0, 1.0]]))
    page = show(small_recording(faults=[(12.0, 1, "silent: <b>5 s</b>"), (15.0, 1, "")], grants=grants))
    granted, beyond = colours(page, (3, 1.25), (6, 1.25))
    assert granted != beyond == (255, 255, 255)
    page.get_by_label("Fault to go to").select_option(label="0:12.0 bo silent")
    expect(page.locator("#state")).to_have_text("silent: <b>5 s</b>")
    expect(page.locator("#summary")).to_contain_text("1 with a fault")
    page.get_by_label("Time", exact=True).fill("16")
    expect(page.locator("#state")).to_have_text("waiting")


def test_names_and_the_title_stay_text(show):
    text = "</script></title><b id=bold>Süd &amp; $data <!--"
    page = show(small_recording(title=text, names=[text, "bo"]))
    press(page, "n")
    expect(page.locator("#name")).to_have_text(text)
    assert page.title() == page.locator("h1").text_content() == text
    assert page.locator("#bold").count() == 0


def test_one_frame_with_an_absent_robot_and_no_roadmap(show):
    poses = np.array([[(np.nan,) * 3, (5, 4, 0)]], np.float32)
    nothing = {"vertices": np.zeros((0, 2)), "edges": np.zeros((0, 2), np.int32), "goals": []}
    page = show(small_recording(times=np.zeros(1), poses=poses, **nothing))
    press(page, "Space", "n")
    expect(page.locator("#state")).to_have_text("absent")


def test_a_thousand_robots_make_a_small_page_with_exact_cells(show):
    moves = np.random.default_rng(0).integers(-1, 2, (1000, 40)).repeat(5, axis=1)
    columns = (30 + moves.cumsum(axis=1)) % 60
    paths = [[(x, robot // 4) for x in row] for robot, row in enumerate(columns.tolist())]
    grid = Grid(np.zeros((300, 60), np.int8), 1.0, Pose(0, 0))
    recording = plan_recording("many", grid, nx.grid_2d_graph(60, 300), paths)
    assert len(replay_page(recording)) < 200_000
    page = show(recording)
    page.get_by_label("Robot whose route").select_option(label="robot 999")
    page.get_by_label("Time").fill("123")
    expect(page.locator("#clock")).to_have_text("step 123 / 199")
    expect(page.locator("#position")).to_have_text(str(paths[999][123]))
    press(page, "End")
    expect(page.locator("#summary")).to_have_text("1,000 robots, 1,000 at a goal")


def test_a_robot_is_drawn_and_picked_by_its_own_outline_and_an_approach_is_shown(show):
    poses = np.array([[(5, 2, math.pi / 2), (8, 3, 0)]] * 3, np.float32)
    dock = {"name": "dock", "pose": [1, 2, math.pi], "kind": "station", "approach": 2}
    bodies, landmarks = {"__proto__": FORKLIFT, "bo": Body(0.9)}, {"stations": [dock], "zones": []}
    page = show(
        small_recording(names=list(bodies), poses=poses, bodies=bodies, landmarks=landmarks, goals=[])
    )
    page.get_by_label("Names").uncheck()
    fork, gap, beside, behind = (5.38, 3.8), (5, 3.6), (5.8, 2), (5, 1.3)
    white = (255, 255, 255)
    assert colours(page, fork, (8, 3.8), gap, beside, behind) == [colour_of(0), colour_of(1), *[white] * 3]
    assert [colour != white for colour in colours(page, (2.6, 2), (3.3, 2))] == [True, False]
    for place, robot in ((fork, "0"), (gap, "-1"), ((8, 3.8), "1"), (beside, "-1")):
        page.mouse.click(*on_screen(page, *place))
        expect(page.locator("#robot")).to_have_value(robot)
