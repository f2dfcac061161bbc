"""Replies in JSON, and the HTTP status of each kind of refusal."""

from aiohttp import web

from ppas_ros.console.documents import encoded

_REFUSED_BY_THE_FLEET = 422
_STATUSES = {
    "bad_request": 400,
    "unauthorized": 401,
    "view_only": 403,
    "wrong_host": 403,
    "wrong_origin": 403,
    "not_found": 404,
    "not_kept": 404,
    "no_such_place": 404,
    "unknown_door": 404,
    "unknown_robot": 404,
    "unknown_task": 404,
    "unknown_zone": 404,
    "method_not_allowed": 405,
    "body_too_slow": 408,
    "cannot_charge": 409,
    "conflict": 409,
    "id_taken": 409,
    "name_taken": 409,
    "queue_full": 409,
    "would_strand": 409,
    "wrong_state": 409,
    "body_too_large": 413,
    "not_json": 415,
    "too_many_requests": 429,
    "internal_error": 500,
    "no_coordinator": 503,
    "no_history": 503,
    "no_map": 503,
    "not_saved": 503,
    "no_answer": 504,
}
_HEADERS = {401: {"WWW-Authenticate": "Bearer"}, 429: {"Retry-After": "1"}, 503: {"Retry-After": "1"}}


def reply(body: bytes, status: int = 200) -> web.Response:
    return web.Response(body=body, status=status, content_type="application/json")


def refusal(code: str, text: str) -> web.Response:
    response = reply(encoded({"error": code, "message": text}), _STATUSES.get(code, _REFUSED_BY_THE_FLEET))
    response.headers.update(_HEADERS.get(response.status, {}))
    return response
