"""Checked values from a request's query."""

import re

from aiohttp import web

from ppas_ros.model.errors import InputError


def text(request: web.Request, name: str) -> str:
    texts = request.query.getall(name, [""])
    if len(texts) > 1:
        raise InputError(f"{name} may be given only once")
    return texts[0]


def number(request: web.Request, name: str, least: int) -> int | None:
    return whole_number(text(request, name), name, least) if name in request.query else None


def whole_number(word: str, name: str, least: int) -> int:
    if not re.fullmatch(r"[0-9]{1,16}", word) or not least <= int(word) < 2**53:
        raise InputError(f"{name} must be one whole number from {least} to 2^53 - 1")
    return int(word)
