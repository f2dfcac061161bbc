"""Measure the replay page of a plan: its size, and its pictures a second in headless Chromium."""

import argparse
import shutil
import statistics
import tempfile
import time
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

from ppas_ros.cli import main as ppas

# Without a graphics card, and without the browser's own network traffic.
FLAGS = (
    "--disable-gpu --disable-quic --disable-background-networking --disable-component-update --disable-sync"
)
PICTURES = 240
GAPS_BETWEEN_PICTURES = """async (count) => {
  const times = [];
  while (times.length <= count) times.push(await new Promise(requestAnimationFrame));
  return times.slice(1).map((time, i) => time - times[i]);
}"""


def report(page: Page, label: str) -> None:
    """Play from the start. The processor time of the page's thread is the figure that other load spares."""
    session = page.context.new_cdp_session(page)
    page.keyboard.press("Home")
    page.get_by_role("button", name="Play").click()
    session.send("Performance.enable", {"timeDomain": "threadTicks"})
    gaps = page.evaluate(GAPS_BETWEEN_PICTURES, PICTURES)
    metrics = {
        metric["name"]: metric["value"] for metric in session.send("Performance.getMetrics")["metrics"]
    }
    print(
        f"{label}: {1000 / statistics.mean(gaps):.0f} pictures a second, "
        f"{1000 * metrics['TaskDuration'] / PICTURES:.1f} ms of processor time each"
    )


def measure(path: Path, browser_path: str) -> None:
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=browser_path, args=FLAGS.split())
        page = browser.new_page(viewport={"width": 1280, "height": 720}, reduced_motion="reduce")
        began = time.monotonic()
        page.goto(path.as_uri())
        page.wait_for_selector("#clock:not(:empty)")
        print(f"page: {path.stat().st_size / 1000:.0f} kB, shown after {time.monotonic() - began:.2f} s")
        report(page, "whole map")
        for key in "n+++":
            page.keyboard.press(key)
        page.get_by_label("Keep in view").check()
        report(page, "zoomed in, following a robot")
        browser.close()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("map", help="a MovingAI map")
    parser.add_argument("scenario", help="a scenario for it")
    parser.add_argument("--browser", default=shutil.which("chromium"), help="default: chromium, on PATH")
    arguments = parser.parse_args()
    if not arguments.browser:
        parser.error("chromium is not on PATH; give --browser")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "replay.html")
        if status := ppas(["plan", arguments.map, arguments.scenario, "--replay", str(path)]):
            return status
        measure(path, arguments.browser)
    return 0


if __name__ == "__main__":
    raise SystemExit(main())
