"""schemathesis sends what the description allows, and what it does not, to a simulated fleet's console."""

import shutil
import subprocess

import pytest
from support.console import OPERATE
from support.simulated_console import simulated_console

pytestmark = [pytest.mark.slow, pytest.mark.thorough]

# The stream has no end without its limit.
CONFIGURATION = """
[[operations]]
include-operation-id = "streamEvents"
parameters = { limit = 1 }
phases.coverage.enabled = false
generation.mode = "positive"
"""


def test_no_request_gets_a_server_error_or_a_reply_that_is_not_described(tmp_path, monkeypatch):
    if not shutil.which("schemathesis"):
        pytest.skip("schemathesis is not installed")
    monkeypatch.setenv("PPAS_CONSOLE_TOKEN", OPERATE)
    (tmp_path / "schemathesis.toml").write_text(CONFIGURATION)
    with simulated_console(tmp_path) as (api, _):
        command = [
            *("schemathesis", "run", f"{api.address}api/v1/openapi.json", "--no-color"),
            *("--header", f"Authorization: Bearer {OPERATE}", "--rate-limit", "45/s"),
            *("--phases", "examples,coverage,fuzzing", "--max-examples", "10", "--seed", "1"),
            *("--request-timeout", "120"),  # A change of the site waits for a new process and its roadmap.
            # A well-formed goal in a wall is rightly refused, which no schema can say.
            *("--checks", "all", "--exclude-checks", "positive_data_acceptance"),
        ]
        result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stdout + result.stderr
