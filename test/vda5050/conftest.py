from contextlib import ExitStack

import pytest
from support.vda_bench import Bench
from support.vda_peers import NO_VEHICLES, VirtualVehicles
from support.vda_script import Script


@pytest.fixture
def make_bench():
    if NO_VEHICLES:
        pytest.skip(NO_VEHICLES)
    with ExitStack() as stack:
        yield lambda reports, **details: Bench(stack.enter_context(VirtualVehicles()), reports, **details)


@pytest.fixture(params=["stream", "events", "nodes"])
def bench(request, make_bench):
    """A vehicle with positions at 10 Hz, one with a position in each state, and one with none."""
    return make_bench(request.param)


@pytest.fixture
def script():
    """A scripted vehicle that stands idle at the origin."""
    script = Script()
    script.report()
    return script
