from contextlib import ExitStack

import pytest
from support.console import scripted_console


@pytest.fixture
def serve():
    """Starts consoles; see `scripted_console`."""
    pytest.importorskip("aiohttp", reason="the console needs aiohttp")
    with ExitStack() as stack:
        yield lambda *arguments, **more: stack.enter_context(scripted_console(*arguments, **more))


@pytest.fixture
def serve_depot():
    """Starts consoles in front of simulated robots; see `depot_console`."""
    pytest.importorskip("aiohttp", reason="the console needs aiohttp")
    from support.operating import depot_console

    with ExitStack() as stack:
        yield lambda *arguments, **more: stack.enter_context(depot_console(*arguments, **more))


@pytest.fixture(scope="module")
def browser():
    from support.browser import chromium

    with chromium() as browser:
        yield browser


@pytest.fixture
def visit(browser):
    from support.browser import console_tab

    with ExitStack() as stack:

        def visit(api, until_drawn=True, **options):
            page = stack.enter_context(console_tab(browser, api.address, **options))
            if until_drawn:
                page.wait_for_selector("#robots[data-taken-at]")
            return page

        yield visit
