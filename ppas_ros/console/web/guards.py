"""Who may ask what, and how often. Every request passes here before anything else is done for it."""

import hmac
import ipaddress
import re
import time
from enum import Enum

from aiohttp import web

from ppas_ros.console.commands import CommandError
from ppas_ros.console.settings import ConsoleSettings, Limits, Tokens

PUBLIC_PATHS = ("/", "/api/v1/openapi.json", "/api/v1/health")  # they show nothing of the fleet

_READS = ("GET", "HEAD")
_HOST = re.compile(r"(\[[^\]]*\]|[^:]*)(:[0-9]{1,5})?")
_OWN_SITES = ("same-origin", "none")  # `none` is an address that the user typed


class Access(Enum):
    NONE = 0
    VIEW = 1
    OPERATE = 2


class Guards:
    def __init__(self, settings: ConsoleSettings, tokens: Tokens, limits: Limits) -> None:
        tokens.check_enough_for(settings)
        self._names, self._tokens, self._limits = {"localhost", *settings.names}, tokens, limits
        self._paid_until: dict[tuple[object, ...], float] = {}  # by client: when its allowance is full again

    def admit(self, request: web.Request) -> None:
        """Strangers have an allowance of their own, so they cannot use up an operator's behind a proxy."""
        limits, is_read = self._limits, request.method in _READS
        try:
            self._check_host(request)
            _check_origin(request)
            access = self.access(request)
            if access is Access.NONE and not (is_read and request.path in PUBLIC_PATHS):
                raise CommandError("unauthorized", "send a valid token, as 'Authorization: Bearer TOKEN'")
        except CommandError:
            self._charge((request.remote,), limits.strangers_a_second)
            raise
        rate = limits.reads_a_second if is_read else limits.commands_a_second
        self._charge((request.remote, access, is_read), rate)
        if not is_read and access is not Access.OPERATE:
            raise CommandError("view_only", "this token may only look")

    def access(self, request: web.Request) -> Access:
        if not self._tokens.are_needed:
            return Access.OPERATE
        scheme, _, shown = request.headers.get("Authorization", "").partition(" ")
        if scheme.lower() == "bearer" and shown.isascii():
            for token, access in ((self._tokens.operate, Access.OPERATE), (self._tokens.view, Access.VIEW)):
                if token and hmac.compare_digest(shown.strip(), token):
                    return access
        return Access.NONE

    def forget_quiet_clients(self) -> None:
        now = time.monotonic()
        self._paid_until = {client: until for client, until in self._paid_until.items() if until > now}

    def _charge(self, client: tuple[object, ...], rate: float) -> None:
        now = time.monotonic()
        until = max(self._paid_until.get(client, now), now) + 1 / rate
        if until > now + self._limits.burst_seconds:
            raise CommandError("too_many_requests", f"the limit is {rate:g} such requests a second")
        self._paid_until[client] = until

    def _check_host(self, request: web.Request) -> None:
        """A web page can point a name of its own at this machine, and would then count as our origin."""
        host = _HOST.fullmatch(request.headers.get("Host", "").lower())
        if not (host and (host[1] in self._names or _is_own_address(host[1], request))):
            raise CommandError("wrong_host", "the console does not go by this name; see its host_names")


def _is_own_address(name: str, request: web.Request) -> bool:
    try:
        address = ipaddress.ip_address(name.strip("[]"))
    except ValueError:
        return False
    reached = request.transport.get_extra_info("sockname") if request.transport else None
    return address.is_loopback or (reached is not None and str(address) == reached[0])


def _check_origin(request: web.Request) -> None:
    """Browsers say which page a request comes from. Another site may link to our page, and no more."""
    host, origin = request.headers["Host"].lower(), request.headers.get("Origin")
    is_foreign = origin is not None and origin.lower() not in (f"http://{host}", f"https://{host}")
    is_link = request.method in _READS and request.path in PUBLIC_PATHS
    if is_foreign or not (is_link or request.headers.get("Sec-Fetch-Site", "none") in _OWN_SITES):
        raise CommandError("wrong_origin", "requests from other web pages are refused")
