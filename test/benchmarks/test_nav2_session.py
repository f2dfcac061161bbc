"""benchmarks/nav2.py brings Nav2 up even if DDS drops an answer, as it does on a busy machine."""

from argparse import Namespace
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest

pytest.importorskip("nav2_msgs", reason="needs nav2_msgs, which the ROS wheels lack")
pytest.importorskip(
    "composition_interfaces", reason="needs composition_interfaces, which the ROS wheels lack"
)

from composition_interfaces.srv import ListNodes, LoadNode
from lifecycle_msgs.msg import State
from lifecycle_msgs.srv import GetState

from ppas_ros.model.geometry import Pose
from ppas_ros.model.grid import OCCUPIED, Grid

pytestmark = pytest.mark.slow


@pytest.fixture
def run(ros, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(str(Path(__file__).parents[2] / "benchmarks"))
    from nav2_rig.session import Session

    cells = np.pad(np.zeros((40, 40), np.int8), 1, constant_values=OCCUPIED)
    options = Namespace(grid=Grid(cells, 0.05, Pose(0, 0)), seed=0, clock_speed=10)
    with ExitStack() as stack:
        yield Session(stack, options, tmp_path, {"ada": Pose(1, 1)}, None)


def serve_but_drop_the_first_answer(node, kind, name, answer):
    """Returns the requests that come."""
    requests = []

    def serve(request, _):
        requests.append(request)
        return answer

    service = node.create_service(kind, name, serve)
    send = service.send_response
    service.send_response = lambda *reply: len(requests) > 1 and send(*reply)
    return requests


def test_a_node_is_loaded_once_though_the_answer_is_lost(run):
    container, held = "ada/ComponentManager/_container", ListNodes.Response(full_node_names=["/ada/amcl"])
    loads = serve_but_drop_the_first_answer(run.node, LoadNode, f"{container}/load_node", LoadNode.Response())
    lists = serve_but_drop_the_first_answer(run.node, ListNodes, f"{container}/list_nodes", held)
    run.load("ada", LoadNode.Request(node_name="amcl"))
    assert len(loads) == 1
    assert len(lists) >= 2


def test_a_lost_state_is_asked_for_again(run):
    active = GetState.Response(current_state=State(label="active"))
    requests = serve_but_drop_the_first_answer(run.node, GetState, "ada/amcl/get_state", active)
    run.await_active("ada/amcl")
    assert len(requests) >= 2
