"""The sweeper that ends what a launch leaves behind. It needs no `launch`."""

import os
import signal
import subprocess
import sys

import pytest
from support.terminal import in_terminal

from ppas_ros.nodes.launching.leftovers import MARK

# Starts a grandchild in a session of its own, and then exits or is killed.
LAUNCH = """
import os, subprocess, sys
from ppas_ros.nodes.launching.leftovers import MARK, launch_mark
subprocess.run(["setsid", "--fork", "sleep", "600"], env={**os.environ, MARK: launch_mark()}, check=True)
os.kill(os.getpid(), int(sys.argv[1]))
"""


@pytest.mark.parametrize("number", [0, signal.SIGTERM, signal.SIGKILL])
def test_a_launchs_processes_end_with_it_and_another_launchs_do_not(tmp_path, number):
    with subprocess.Popen(["sleep", "600"], env={**os.environ, MARK: "another"}) as other:
        try:
            with in_terminal([sys.executable, "-c", LAUNCH, str(int(number))], tmp_path) as (launch, _):
                assert launch.wait(120) == -number
            assert other.poll() is None
        finally:
            other.kill()
