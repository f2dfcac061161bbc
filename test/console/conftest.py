from contextlib import ExitStack

import pytest
from support.console import scripted_console


@pytest.fixture
def serve():
    """Starts consoles; see `scripted_console`."""
    pytest.importorskip("aiohttp", reason="the console needs aiohttp")
    with ExitStack() as stack:
        yield lambda *arguments, **more: stack.enter_context(scripted_console(*arguments, **more))
