"""A recording as one HTML page that needs nothing else."""

import base64
import hashlib
import html
import json
from importlib import resources
from string import Template

from ppas_ros.model.recording import Recording
from ppas_ros.views.replay.payload import payload

_SCRIPTS = ("recording.js", "camera.js", "scene.js", "gestures.js", "player.js")  # joined into one module


def replay_page(recording: Recording) -> str:
    """The page's own policy lets it load nothing from outside, and run no script but ours."""
    script = "\n".join(_asset(name) for name in _SCRIPTS)
    data = json.dumps(payload(recording), allow_nan=False, separators=(",", ":"))
    return Template(_asset("page.html")).substitute(
        title=html.escape(recording.title),
        style=_asset("page.css"),
        data=data.replace("<", "\\u003c"),  # so that no name can close the element
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _asset(name: str) -> str:
    return resources.files(__name__).joinpath(name).read_text(encoding="utf-8")
