"""The operator's page: one file with no build step, which loads nothing from outside."""

from ppas_ros.views.replay import map_page, replay_script_hash

_SCRIPTS = (
    *("client.js", "rows.js", "steady_rows.js", "world.js", "words.js", "concerns.js", "orders.js"),
    *("traffic.js", "map.js", "question.js", "outcomes.js", "attention.js", "lists.js", "tasks.js"),
    *("delays.js", "draft.js", "editor_scene.js", "editor_form.js", "editor.js"),
    *("card.js", "task_card.js", "overview.js", "main.js"),
)


def console_page() -> tuple[str, str]:
    """The page, and its Content-Security-Policy: it runs only our script and a replay's, and in no frame."""
    page, script_hash = map_page(__name__, _SCRIPTS)
    return page, (
        f"default-src 'none'; script-src 'sha256-{script_hash}' 'sha256-{replay_script_hash()}'; "
        "style-src 'unsafe-inline'; img-src data:; connect-src 'self'; base-uri 'none'; form-action 'none'; "
        "frame-ancestors 'none'"
    )
