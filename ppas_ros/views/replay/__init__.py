"""A recording as one HTML page that needs nothing else. The console's page shares its drawing code."""

import base64
import hashlib
import html
import json
from importlib import resources
from string import Template

from ppas_ros.model.recording import Recording
from ppas_ros.views.replay.payload import payload

_DRAWING = ("camera.js", "bodies.js", "scene.js", "landmarks.js", "gestures.js", "controls.js")
_PLAYING = ("recording.js", "trips.js", "player.js")


def replay_page(recording: Recording, chosen: str = "") -> str:
    """It opens on the `chosen` robot. Its policy lets it load nothing, and run no script but ours."""
    data = json.dumps({**payload(recording), "chosen": chosen}, allow_nan=False, separators=(",", ":"))
    data = data.replace("<", "\\u003c")  # so that no name can close the element
    return map_page(__name__, _PLAYING, title=html.escape(recording.title), data=data)[0]


def replay_script_hash() -> str:
    return _script(__name__, _PLAYING)[1]


def map_page(package: str, scripts: tuple[str, ...], **fields: str) -> tuple[str, str]:
    """A package's page.html, page.css and scripts as one page, with the shared theme and drawing code.

    The scripts are joined into one module. Its hash, for a Content-Security-Policy, is returned too.
    """
    script, script_hash = _script(package, scripts)
    page = Template(_assets(package, "page.html")).substitute(
        fields,
        style=_assets(__name__, "theme.css") + _assets(package, "page.css"),
        view_controls=_assets(__name__, "controls.html"),
        script=script,
        script_hash=script_hash,
    )
    return page, script_hash


def _script(package: str, scripts: tuple[str, ...]) -> tuple[str, str]:
    script = "\n".join([_assets(__name__, *_DRAWING), _assets(package, *scripts)])
    return script, base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()


def _assets(package: str, *names: str) -> str:
    return "\n".join(resources.files(package).joinpath(name).read_text(encoding="utf-8") for name in names)
