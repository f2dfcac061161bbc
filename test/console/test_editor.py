"""In Chromium: a site is laid out with the mouse, alone and under a running fleet."""

import re
import sys

import pytest
from support.browser import console_tab, expect, on_screen
from support.console import until
from support.operating import agree, button, open_tab, row
from support.simulated_console import simulated_console, write_site
from support.terminal import in_terminal

from ppas_ros.cli import main
from ppas_ros.formats.fleet_file import read_fleet

pytestmark = pytest.mark.slow
pytest.importorskip("aiohttp", reason="the console needs aiohttp")


def place(page, tool, *places):
    page.get_by_role("radio", name=tool, exact=True).check()
    for x, y in places:
        page.mouse.click(*on_screen(page, x, y))


def fill(page, label, text):
    page.locator("#place").get_by_label(label).fill(text)
    page.keyboard.press("Tab")


def drag(page, start, end):
    page.mouse.move(*on_screen(page, *start))
    page.mouse.down()
    page.mouse.move(*on_screen(page, *end), steps=3)
    page.mouse.up()


def apply(page):
    button(page, "Apply…").click()
    agree(page)
    expect(page.locator("#editor-state")).to_have_text("There is nothing to apply.")


@pytest.mark.thorough
def test_a_new_file_is_made_with_no_typed_coordinate_and_runs_tasks(browser, tmp_path, capsys):
    map_file, path = write_site(tmp_path)[0], tmp_path / "new.yaml"
    command = [sys.executable, "-m", "ppas_ros.cli", "edit", map_file, "--fleet", path, "--port", "0"]
    with in_terminal(command, tmp_path) as (_, log):
        address = until(lambda: re.search(r"editor: (\S+)#edit", log.read_text()))[1]
        with console_tab(browser, address) as page:
            button(page, "Edit site").click()
            place(page, "Station", (1, 1), (9, 1), (3, 5.5))
            expect(page.locator("#editor-troubles")).to_contain_text("'station_3' cannot be reached: 0.00 m")
            expect(button(page, "Apply…")).to_be_disabled()
            drag(page, (3, 5.5), (5, 4))
            fill(page, "Name", "<b>pack</b>")
            button(page, "Turn left").click()
            fill(page, "Straight approach", "1.5")
            place(page, "Charger", (9, 5), (7, 5))
            button(page, "Undo").click()
            place(page, "Zone", (2, 0.2), (8, 1.8))
            page.get_by_label("Traffic").select_option(label="One way, to the right")
            place(page, "Polygon", (1, 3), (3, 3), (2, 4.5), (1, 3))
            fill(page, "Speed limit", "0.3")
            expect(page.locator("#editor-state")).to_have_text("Not applied yet: 4 stations and 2 zones.")
            assert not path.exists()
            apply(page)
            expect(page.locator("#place-list")).to_contain_text("<b>pack</b>")
            fleet = read_fleet(path)
            assert fleet.rules.approaches == {fleet.stations["<b>pack</b>"]: 1.5}
            page.locator("#place-list").get_by_text("<b>pack</b>").click()
            expect(page.get_by_label("Straight approach")).to_have_value("1.5")
            fill(page, "Straight approach", "")
            apply(page)
    assert not read_fleet(path).rules.approaches
    assert fleet.stations["<b>pack</b>"] == pytest.approx((5, 4, 0.262), abs=0.05)
    assert fleet.chargers == ("charger_1",)
    assert [(zone.one_way, zone.speed_limit) for zone in fleet.rules.zones] == [(0, 0), (None, 0.3)]
    assert main(["simulate", map_file, "--fleet", str(path), "--tasks", "random", "--minutes", "2"]) == 0
    assert re.search(r"tasks: [1-9]\d* done", capsys.readouterr().out)


def test_a_running_fleet_takes_a_station_and_a_change_by_hand_is_not_overwritten(visit, tmp_path):
    with simulated_console(tmp_path) as (api, _):
        page, path = visit(api), tmp_path / "fleet.yaml"
        button(page, "Edit site").click()
        place(page, "Station", (9, 3))
        expect(button(page, "Apply…")).to_be_enabled()
        assert "station_1" not in api.get("site").json["stations"]
        apply(page)
        assert api.post("robots/robot1/goal", {"station": "station_1"}).status == 200

        path.write_text(by_hand := path.read_text().replace("[5, 1, 0]", "[6, 1, 0]"))
        place(page, "Parking", (9, 1))
        expect(page.locator("#editor-troubles")).to_contain_text("has changed the stations or zones")
        button(page, "Reload the file…").click()
        agree(page)
        until(lambda: api.get("site").json["stations"]["pick_a"]["pose"] == [6, 1, 0])
        assert path.read_text() == by_hand
        button(page, "Close").click()
        expect(page.locator("#editor")).to_be_hidden()
        page.close()


def test_the_delays_name_a_station_that_robots_queue_for(serve_depot, visit):
    api, live = serve_depot(3)
    live.do(lambda depot: [depot.submit("a", dwell=8) for _ in range(6)])
    page = visit(api)
    open_tab(page, "Delays")
    expect(row(page, "Queueing for a")).to_contain_text("of the time under way")
