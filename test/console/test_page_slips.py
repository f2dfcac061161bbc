"""In Chromium: no slip of the hand moves a machine or loses an order."""

from dataclasses import replace

import pytest
from support.browser import colours, expect, on_screen, press
from support.console import TASK, until
from support.operating import (
    agree,
    button,
    choose,
    concern,
    fill_task,
    last_command,
    open_tab,
    outcome,
    propose,
    row,
)

from ppas_ros.console.commands import Command, CommandError, Verb
from ppas_ros.console.snapshots import Concern
from ppas_ros.execution import FleetState
from ppas_ros.tasks import Stop, Task, TaskState

pytestmark = pytest.mark.slow

LOADED = replace(TASK, state=TaskState.CARRYING, robot="ada", stop=1, begun=2.0)


def assert_nothing_was_ordered(page, fleet):
    """An order that is given afterwards is the first to arrive."""
    page.evaluate("fetch('api/v1/zones/aisle/open', {method: 'POST'})")
    assert until(lambda: fleet.orders) == [Command(Verb.OPEN_ZONE, "aisle")]
    fleet.orders.clear()


def test_looking_at_a_robot_or_a_concern_never_arms_the_map(serve, visit):
    api, fleet = serve()
    fleet.change(concerns=(Concern("silent bo", "silent", 0.0, robots=("bo",)),))
    page = visit(api)
    for look in (
        lambda: page.mouse.click(*on_screen(page, 1, 1)),
        concern(page, "bo").locator(".head").click,
    ):
        look()
        expect(page.locator("#aim")).to_be_enabled()
        page.mouse.click(*on_screen(page, 5, 5))
        expect(page.locator("#card")).to_be_hidden()
    assert_nothing_was_ordered(page, fleet)


def test_sending_is_a_step_of_its_own_which_lapses(serve, visit):
    api, fleet = serve()
    page = visit(api)
    page.evaluate(
        "const now = performance.now.bind(performance); performance.now = () => now() + (window.late ?? 0); 0"
    )
    choose(page, "ada")
    button(page, "Send…").click()
    expect(page.locator("#hint")).to_contain_text("where ada is to go")
    page.evaluate("late = 30_000")
    expect(page.locator("#send")).to_be_hidden()
    expect(page.locator("#connection")).to_have_text("Live")
    page.mouse.click(*on_screen(page, 5, 5))
    expect(page.locator("#question")).to_be_hidden()
    propose(page, "ada", "dock")
    expect(page.locator("#question")).to_be_visible()
    page.evaluate("late = 100_000")
    expect(outcome(page)).to_contain_text("the question was not answered")
    assert_nothing_was_ordered(page, fleet)


def test_on_a_tablet_the_chosen_robot_is_sent_after_seeing_where_and_what_it_interrupts(serve, visit):
    api, fleet = serve()
    fleet.tasks = replace(fleet.tasks, tasks=(LOADED,))
    page = visit(api, has_touch=True, viewport={"width": 768, "height": 1024})
    page.touchscreen.tap(*on_screen(page, 1, 1))
    button(page, "Send…").tap()
    for _ in range(2):
        page.touchscreen.tap(*on_screen(page, 4.1, 3.1))  # on bo
    expect(page.locator("#question")).to_contain_text("Send ada to 4.1 m, 3.1 m?")
    expect(page.locator("#question")).to_contain_text(
        "interrupts task order-1 (dock → pick). ada keeps its load"
    )
    assert max(colours(page, (4.1, 3.1))[0]) < 90  # the mark
    assert_nothing_was_ordered(page, fleet)
    page.locator("#question-yes").tap()
    sent = last_command(fleet)
    assert (sent.subject, sent.argument.xy) == ("ada", pytest.approx((4.1, 3.1), abs=0.03))
    assert page.evaluate("document.documentElement.scrollWidth") == 768


def test_a_double_click_submits_one_task_and_the_form_is_new_afterwards(serve, visit):
    api, fleet = serve()
    fleet.tasks = replace(fleet.tasks, tasks=(replace(TASK, task=replace(TASK.task, priority=100)),))
    page = visit(api)
    fill_task(page, "dock", "pick", priority=100)
    button(page, "Submit task").dblclick(delay=100)
    assert last_command(fleet).argument.priority == 100
    expect(page.locator("#new-task")).to_be_hidden()
    assert_nothing_was_ordered(page, fleet)
    expect(row(page, "order-1")).to_contain_text("Priority 100")
    fill_task(page, "dock", "pick")
    button(page, "Submit task").click()
    assert last_command(fleet).argument.priority == 0


def test_a_task_that_was_not_confirmed_is_sent_again_with_its_id(serve, visit):
    api, fleet = serve()
    page, fleet.refusal = visit(api), CommandError("no_answer", "?")
    fill_task(page, "dock", "pick")
    button(page, "Submit task").click()
    expect(page.locator("#task-refusal")).to_contain_text("safe to submit this again")
    first, fleet.refusal = last_command(fleet), None
    button(page, "Submit task").click()
    assert last_command(fleet) == first
    fill_task(page, "dock", "pick")
    button(page, "Submit task").click()
    assert last_command(fleet).argument.id != first.argument.id


def test_a_pause_stays_through_a_double_click_and_the_space_bar(serve, visit):
    api, fleet = serve()
    page = visit(api)
    page.locator("#pause").hover()
    page.mouse.down()
    page.mouse.up()
    assert last_command(fleet) == Command(Verb.PAUSE)
    fleet.change(state=FleetState.PAUSED)
    expect(page.locator("#pause")).to_have_text("Resume fleet…")
    page.mouse.down(click_count=2)
    page.mouse.up(click_count=2)
    expect(page.locator("#question")).to_be_hidden()
    for key in ("Space", "Space", "Enter", "Enter"):
        press(page, key)
    assert_nothing_was_ordered(page, fleet)
    button(page, "Resume fleet…").click()
    page.locator("#question-yes").dblclick()
    assert last_command(fleet) == Command(Verb.RESUME)
    assert_nothing_was_ordered(page, fleet)


def test_rows_hold_still_under_the_pointer(serve, visit):
    def tasks(first):
        return tuple(replace(TASK, task=Task((Stop("dock"),), f"t{n}")) for n in range(first, first + 4))

    def concerns(*names):
        return tuple(Concern(name, "silent", 0.0, robots=(name,), waiting=names) for name in names)

    api, fleet = serve()
    fleet.tasks = replace(fleet.tasks, tasks=tasks(0))
    fleet.change(concerns=concerns("ada", "bo"))
    page = visit(api)
    open_tab(page, "Tasks")
    row(page, "t2").hover()
    box, fleet.tasks = row(page, "t2").bounding_box(), replace(fleet.tasks, tasks=tasks(2))
    expect(row(page, "t5")).to_be_visible()
    assert row(page, "t2").bounding_box() == box
    button(page, "Remove bo…").hover()
    expect(page.locator("#task-list li")).to_have_count(4)
    box = button(page, "Remove bo…").bounding_box()
    fleet.change(concerns=concerns(*(f"robot_with_a_long_name_{n}" for n in range(3)), "bo"))
    expect(concern(page, "name_2 does not")).to_be_attached()
    assert button(page, "Remove bo…").bounding_box() == box


def test_cancelling_a_loaded_task_asks_first_and_holds_its_robot(serve, visit):
    api, fleet = serve()
    page = visit(api)
    open_tab(page, "Tasks")
    row(page, "order-1").click()
    button(page, "Cancel task…").click()
    expect(page.locator("#question-extra")).to_be_hidden()
    fleet.tasks = replace(fleet.tasks, tasks=(LOADED,))  # while the operator reads
    expect(page.locator("#question")).to_contain_text("ada may be carrying its load")
    assert_nothing_was_ordered(page, fleet)
    agree(page)
    until(lambda: len(fleet.orders) == 2)
    assert fleet.orders == [Command(Verb.HOLD, "ada"), Command(Verb.CANCEL_TASK, "order-1")]


def test_a_question_that_no_longer_applies_is_withdrawn(serve, visit):
    api, fleet = serve()
    waiting = replace(LOADED, state=TaskState.AT_STOP, stop=0, awaits_confirmation=True)
    fleet.tasks = replace(fleet.tasks, tasks=(waiting,))
    page = visit(api)
    open_tab(page, "Tasks")
    row(page, "order-1").click()
    button(page, "Done…").click()
    fleet.tasks = replace(fleet.tasks, tasks=(replace(waiting, stop=1),))
    expect(outcome(page)).to_contain_text("it no longer applies")
    assert_nothing_was_ordered(page, fleet)
