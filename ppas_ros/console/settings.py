"""Where the console listens, and who may use it."""

import importlib.util
import ipaddress
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from ppas_ros.model.errors import InputError
from ppas_ros.model.parameters import Parameters, parameter
from ppas_ros.model.text import quoted

DEFAULT_PORT = 8750
TOKEN_VARIABLE, VIEW_TOKEN_VARIABLE = "PPAS_CONSOLE_TOKEN", "PPAS_CONSOLE_VIEW_TOKEN"

_TOKEN = re.compile(r"[!-~]{16,512}")
_HOST_NAME = re.compile(r"[a-z0-9_.-]+|\[[0-9a-f:]+\]")


def missing_library() -> str:
    """Why there can be no console in this installation, or nothing."""
    if importlib.util.find_spec("aiohttp"):
        return ""
    return "aiohttp is not installed (apt install python3-aiohttp, or pip install aiohttp)"


@dataclass(frozen=True)
class ConsoleSettings(Parameters):
    address: str = parameter("127.0.0.1", "The IP address to listen on. Any but loopback needs a token.")
    port: int = parameter(DEFAULT_PORT, "The port. If it is taken, or 0, a free one is used.", at_least=0)
    host_names: str = parameter("", "Further names by which it is reached, with commas. They need a token.")

    def __post_init__(self) -> None:
        super().__post_init__()
        try:
            ipaddress.ip_address(self.address)
        except ValueError:
            raise InputError(
                f"the console's address must be an IP address such as 0.0.0.0, not {quoted(self.address)}"
            ) from None
        if self.port > 65535:
            raise InputError(f"the console's port must be at most 65535, not {self.port}")
        for name in self.names:
            if not _HOST_NAME.fullmatch(name):
                raise InputError(f"the console's host name {quoted(name)} must have no scheme, port or path")

    @property
    def names(self) -> frozenset[str]:
        return frozenset(self.host_names.lower().replace(",", " ").split())

    @property
    def is_private(self) -> bool:
        """Whether only this machine can reach it. A further name means that a proxy lets others in."""
        return ipaddress.ip_address(self.address).is_loopback and not self.names


@dataclass(frozen=True)
class Tokens:
    """They come from the environment, since anyone on a ROS network can read a parameter."""

    operate: str = field(default="", repr=False)
    view: str = field(default="", repr=False)

    def __post_init__(self) -> None:
        for variable, token in ((TOKEN_VARIABLE, self.operate), (VIEW_TOKEN_VARIABLE, self.view)):
            if token and not _TOKEN.fullmatch(token):
                raise InputError(f"{variable} must be 16 to 512 ASCII characters, with no spaces")
        if self.view and self.view == self.operate:
            raise InputError(f"{VIEW_TOKEN_VARIABLE} must differ from {TOKEN_VARIABLE}")

    @classmethod
    def from_environment(cls, environment: Mapping[str, str] = os.environ) -> "Tokens":
        return cls(*(environment.get(name, "").strip() for name in (TOKEN_VARIABLE, VIEW_TOKEN_VARIABLE)))

    @property
    def are_needed(self) -> bool:
        return bool(self.operate or self.view)

    def check_enough_for(self, settings: ConsoleSettings) -> None:
        if not (settings.is_private or self.are_needed):
            raise InputError(
                f"a console that other machines can reach needs a token: set {TOKEN_VARIABLE} to a secret"
            )


@dataclass(frozen=True)
class Limits:
    """docs/console.md states these. A client is an IP address together with the token that it shows."""

    body_bytes: int = 64 * 1024
    body_seconds: float = 5.0
    reads_a_second: float = 300.0  # for each client, who may save up `burst_seconds` of them
    commands_a_second: float = 50.0
    strangers_a_second: float = 10.0  # requests with no valid token, or from the wrong origin
    burst_seconds: float = 4.0
    connections: int = 256
    idle_seconds: float = 30.0  # without a request, or without reading the answer
    streams: int = 32
    backlog_bytes: int = 4 * 1024 * 1024  # of events that a stream's client has not read
    answer_seconds: float = 5.0  # for the coordinator to answer a command
    site_seconds: float = 300.0  # and a change of the site, for which it may build two roadmaps
