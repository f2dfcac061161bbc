"""Headless Chromium, for the tests of pages."""

import io
import shutil
from contextlib import contextmanager

import pytest
from PIL import Image

_BROWSERS = ("chromium", "chromium-browser", "google-chrome")
_OFFLINE = (
    "--disable-gpu --disable-quic --disable-background-networking --disable-component-update --disable-sync"
)

playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
expect = playwright.expect
expect.set_options(timeout=120_000)


@contextmanager
def chromium():
    executable = next(filter(None, map(shutil.which, _BROWSERS)), None)
    if not executable:
        pytest.skip("Chromium is not on PATH")
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=executable, args=_OFFLINE.split())
        yield browser
        browser.close()


@contextmanager
def console_tab(browser, address, **options):
    """A script's error, a breach of the page's policy or a request to anywhere else fails the test."""
    faults = []
    with browser.new_context(**{"viewport": {"width": 1300, "height": 700}, **options}) as context:
        page = context.new_page()
        page.set_default_timeout(120_000)
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda said: "Failed to load" in said.text or faults.append(said.text))
        page.on(
            "request", lambda sent: sent.url.startswith(("data:", "blob:", address)) or faults.append(sent)
        )
        page.goto(address)
        yield page
    assert not faults, faults


def on_screen(page, x, y, bounds=(0, 0, 10, 6)):
    """Where a place is, while the whole of a map with these bounds is in view."""
    box, (left, bottom, right, top) = page.locator("#stage").bounding_box(), bounds
    scale = 0.92 * min(box["width"] / (right - left), box["height"] / (top - bottom))
    return (
        box["x"] + box["width"] / 2 + (x - (left + right) / 2) * scale,
        box["y"] + box["height"] / 2 - (y - (bottom + top) / 2) * scale,
    )


def colours(page, *places, **view):
    page.evaluate("new Promise(requestAnimationFrame)")
    picture = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
    return [picture.getpixel(tuple(map(int, on_screen(page, *place, **view)))) for place in places]


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)
