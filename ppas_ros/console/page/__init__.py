"""The operator's page: one file with no build step, which loads nothing from outside."""

from ppas_ros.views.replay import map_page

_SCRIPTS = ("client.js", "floor.js", "traffic.js", "rows.js", "lists.js", "card.js", "overview.js", "main.js")


def console_page() -> tuple[str, str]:
    """The page, and the Content-Security-Policy that lets it run our script alone and in no frame."""
    page, script_hash = map_page(__name__, _SCRIPTS)
    return page, (
        f"default-src 'none'; script-src 'sha256-{script_hash}'; style-src 'unsafe-inline'; img-src data:; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    )
