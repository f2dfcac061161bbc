"""The age of the console's picture, with a large fleet over real DDS and several pages open.

The robots are those of coordinator.py. The age runs from when the coordinator looked at its first robot,
and is read every 10 ms, so it includes the wait for the next picture.
Operators' browsers run on machines of their own, so only `--drawn` pages are in Chromium. The others are
clients that ask what a page asks, and read each answer whole, but neither decode the robots nor draw.
The exit status is 1 if the 99th percentile is half a second or more.
"""

import argparse
import http.client
import json
import multiprocessing
import os
import re
import shutil
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial
from urllib.parse import urlsplit

import numpy as np
from dds_fleet import PATIENCE, Rig, cpu_seconds, make_parser, stolen_seconds
from playwright.sync_api import sync_playwright
from replay import FLAGS

from ppas_ros.execution import MODES

OLDEST = 0.5  # seconds
ADDRESS = re.compile(r"http://\S+")
# Notes each picture once the frame that holds it has been drawn.
WATCH = """() => {
  const canvas = document.getElementById("robots");
  window.pictures = [];
  new MutationObserver(() => {
    const takenAt = Number(canvas.dataset.takenAt);
    setTimeout(() => pictures.push([Date.now() / 1000, takenAt]));
  }).observe(canvas, { attributeFilter: ["data-taken-at"] });
}"""


def follow(address: str, until: float) -> list[tuple[float, float]]:
    """As a page does. Returns when each status was had, and when it was taken."""
    connection, known = http.client.HTTPConnection(urlsplit(address).netloc), {"serial": 0}
    pictures = []

    def get(path: str) -> bytes:
        connection.request("GET", f"/api/v1/{path}")
        return connection.getresponse().read()

    while time.time() < until:
        head, found, _ = get(f"status?after={known['serial']}").partition(b',"robots":')
        if found:
            status = json.loads(head + b"}")  # Nine threads that decoded the robots would delay each other.
            pictures.append((time.time(), status["taken_at"]))
            for name in ("layout", "tasks", "routes"):
                if status[f"{name}_serial"] != known.get(f"{name}_serial", 0):
                    get(name)
            known = status
    return pictures


def ages_on_pages(address: str, options: argparse.Namespace) -> dict[str, list[float]]:
    """For each kind of page, the age of what each shows, every 10 ms."""
    with sync_playwright() as driver, ThreadPoolExecutor(options.pages) as threads:
        browser = driver.chromium.launch(executable_path=options.browser, args=FLAGS.split())
        context = browser.new_context(viewport={"width": 1280, "height": 720})
        context.set_default_timeout(1000 * PATIENCE)
        pages = [context.new_page() for _ in range(options.drawn)]
        for page in pages:
            page.goto(address)
            page.wait_for_selector("#robots[data-taken-at]")
            page.evaluate(WATCH)
        moments = time.time() + options.warm_up + np.arange(0, options.seconds, 0.01)
        others = [threads.submit(follow, address, moments[-1]) for _ in range(options.pages - options.drawn)]
        pages[0].wait_for_timeout(1000 * (options.warm_up + options.seconds))
        histories = [("drawn", page.evaluate("pictures")) for page in pages]
        ages: dict[str, list[float]] = {}
        for kind, pictures in histories + [("not drawn", other.result()) for other in others]:
            shown_at, taken_at = np.array([(0, 0), *pictures]).T
            ages.setdefault(kind, []).extend(moments - taken_at[np.searchsorted(shown_at, moments) - 1])
        if options.screenshot:
            pages[0].screenshot(path=options.screenshot)
        browser.close()
    return ages


def measure(options: argparse.Namespace, stack: ExitStack) -> bool:
    rig = Rig(options, stack)
    rig.start("coordinator", robots=rig.robots.names, mode=options.mode)
    rig.start("console", port=0)
    rig.wait_until_up(lambda: ADDRESS.search(rig.log))
    rig.robots.worker = rig.planner
    pids = {
        **{name: node.pid for name, node in rig.nodes.items()},
        "planner": rig.planner,
        "robots": os.getpid(),
    }
    meters = {name: partial(cpu_seconds, pid) for name, pid in pids.items()}
    meters["withheld by the host"] = stolen_seconds

    pool = stack.enter_context(ProcessPoolExecutor(1, multiprocessing.get_context("spawn")))
    looking = pool.submit(ages_on_pages, ADDRESS.findall(rig.log)[0], options)
    began, used = time.monotonic(), {name: meter() for name, meter in meters.items()}
    while not looking.done():
        rig.spin(0.5)
    for name, meter in meters.items():
        print(f"{name}: {(meter() - used[name]) / (time.monotonic() - began):.0%} of one core")
    print(f"{options.robots} robots, {options.pages} pages of which {options.drawn} drawn")
    spreads = {kind: np.percentile(ages, [50, 99, 100]) for kind, ages in looking.result().items()}
    for kind, (median, high, worst) in spreads.items():
        print(f"age, {kind}: median {median:.2f} s, 99th percentile {high:.2f} s, most {worst:.2f} s")
    return all(high < OLDEST for _, high, _ in spreads.values())


def main() -> int:
    parser = make_parser(__doc__, robots=500, seconds=30.0)
    add = parser.add_argument
    add("--pages", type=int, default=10)
    add("--drawn", type=int, default=1, help="how many of the pages are in Chromium")
    add("--mode", choices=MODES, default="pipelined")
    add("--warm-up", type=float, default=5.0, help="seconds between opening the pages and measuring")
    add("--browser", default=shutil.which("chromium"), help="default: chromium, on PATH")
    add("--screenshot", metavar="FILE.png", help="save the first page at the end")
    options = parser.parse_args()
    if not 1 <= options.drawn <= options.pages:
        parser.error("--drawn must be from 1 to --pages")
    if not options.browser:
        parser.error("chromium is not on PATH; give --browser")
    with ExitStack() as stack:
        return 0 if measure(options, stack) else 1


if __name__ == "__main__":
    raise SystemExit(main())
