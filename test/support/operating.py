"""The console's page as an operator works it, and a simulated depot behind it."""

import queue
import threading
import time
from concurrent.futures import Future
from contextlib import closing, contextmanager
from types import SimpleNamespace

from support.browser import expect
from support.console import Api, until
from support.depot import LOG, Depot

from ppas_ros.console.link import Link
from ppas_ros.console.local import LocalFleet
from ppas_ros.console.settings import ConsoleSettings, Tokens
from ppas_ros.history import Chronicle, FrameStore, History


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def open_tab(page, name):
    page.get_by_role("radio", name=name).check()


def row(page, text):
    return page.locator("#rows li:visible", has_text=text)


def choose(page, name):
    open_tab(page, "Robots")
    row(page, f"{name} ·").get_by_role("button").click()
    expect(page.locator("#aim")).to_be_enabled()


def agree(page):
    page.locator("#question-yes").click()


def order(page, label):
    button(page, label).click()
    agree(page)


def propose(page, name, goal):
    choose(page, name)
    button(page, "Send…").click()
    page.locator("#destination").fill(goal)
    page.keyboard.press("Enter")


def fill_task(page, origin, destination, priority=None, confirm=False):
    open_tab(page, "Tasks")
    button(page, "New task…").click()
    page.locator("#task-from").select_option(origin)
    page.locator("#task-to").select_option(destination)
    page.locator("#task-confirm").set_checked(confirm)
    if priority is not None:
        page.locator("#task-priority").fill(str(priority))


def outcome(page, title=""):
    return page.locator(".outcome", has_text=title).first


def concern(page, text):
    return page.locator(".concern:not(.gone)", has_text=text)


def last_command(fleet):
    return until(lambda: fleet.orders).pop()


class LiveDepot:
    """A depot that runs in a thread, a few times faster than real time. `do` runs a function there."""

    def __init__(self, depot, history, link, file):
        self.depot, self._deeds = depot, queue.SimpleQueue()
        self.chronicle = Chronicle(depot.fleet, history, FrameStore(), LOG)
        local = self.local = LocalFleet(link, depot.fleet, depot.manager, self.chronicle, file)
        depot.site.observers.append(lambda output: local.serve(depot.now, output))
        depot.site.observers.append(lambda output: depot.site.lift_removed())

    def do(self, deed):
        self._deeds.put((deed, future := Future()))
        return future.result(120)

    def run(self, stop):
        while not stop.is_set():
            while not self._deeds.empty():
                deed, future = self._deeds.get()
                future.set_result(deed(self.depot))
            self.depot.step()
            time.sleep(0.025)


@contextmanager
def depot_console(*arguments, file=None, **options):
    """Gives the API and the LiveDepot. The arguments are the Depot's."""
    from ppas_ros.console.web import serving

    history, link, stop, errors = History(), Link(), threading.Event(), []
    live = LiveDepot(Depot(*arguments, store=history, **options), history, link, file)
    log = SimpleNamespace(info=print, warning=print, error=errors.append)
    with (
        closing(live.chronicle),
        closing(live.local),
        serving(link, ConsoleSettings(port=0), Tokens(), log) as address,
    ):
        thread = threading.Thread(target=live.run, args=[stop])
        thread.start()
        try:
            yield Api(address), live
        finally:
            stop.set()
            thread.join()
    assert not errors, errors
