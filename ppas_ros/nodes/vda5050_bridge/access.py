"""The broker's address, and the bridge's password and certificates. No error repeats a secret."""

import codecs
import ssl
from dataclasses import dataclass, field
from urllib.parse import urlsplit

from ppas_ros.formats.text import user_path
from ppas_ros.model.errors import InputError
from ppas_ros.nodes.vda5050_bridge.parameters import BrokerParameters

_PORTS = {"mqtt": 1883, "mqtts": 8883}
_LONGEST_PASSWORD = 65_535  # bytes, which is MQTT's limit


@dataclass(frozen=True)
class BrokerAccess:
    """All that a connection needs."""

    host: str
    port: int
    tls: ssl.SSLContext | None
    username: str
    password: bytes | None = field(repr=False)

    @property
    def exposes_password(self) -> bool:
        return bool(self.password) and not self.tls and self.host not in ("localhost", "127.0.0.1", "::1")


def read_access(given: BrokerParameters) -> BrokerAccess:
    scheme, host, port = split_broker(given.broker)
    if given.password_file and not given.username:
        raise InputError("parameter password_file needs the parameter username")
    if scheme != "mqtts" and (given.ca_file or given.cert_file or given.key_file):
        raise InputError("the parameters ca_file, cert_file and key_file need a broker at mqtts://")
    password = _password(given.password_file) if given.password_file else None
    return BrokerAccess(host, port, _tls(given) if scheme == "mqtts" else None, given.username, password)


def split_broker(url: str) -> tuple[str, str, int]:
    """The scheme, host and port."""
    if "@" in url:
        raise InputError("parameter broker must hold no user or password: set username and password_file")
    try:
        parts = urlsplit(url if "://" in url else f"mqtt://{url}")
        if parts.scheme in _PORTS and parts.hostname and parts.path in ("", "/") and not parts.query:
            parts.hostname.encode("idna")
            return parts.scheme, parts.hostname, parts.port or _PORTS[parts.scheme]
    except ValueError:
        pass
    raise InputError("parameter broker must be mqtt://HOST:PORT or mqtts://HOST:PORT")


def _password(name: str) -> bytes:
    """Read as bytes: the reader of other texts tidies white space, and quotes what it refuses."""
    path = user_path(name)
    try:
        with path.open("rb") as file:
            content = file.read(_LONGEST_PASSWORD + 1)
    except OSError as error:
        raise InputError(f"parameter password_file: cannot read the file: {error.strerror}") from None
    password = content.removeprefix(codecs.BOM_UTF8).rstrip(b"\r\n")
    if len(content) > _LONGEST_PASSWORD or len(password.splitlines()) != 1 or b"\0" in password:
        raise InputError(f"{path}: a password file must hold one line of UTF-8 text, which is the password")
    return password


def _tls(given: BrokerParameters) -> ssl.SSLContext:
    """The broker's certificate and host name are always checked."""
    ca, certificate, key = (
        user_path(name) if name else None for name in (given.ca_file, given.cert_file, given.key_file)
    )
    if key and not certificate:
        raise InputError("parameter key_file needs the parameter cert_file")
    try:
        context = ssl.create_default_context(cafile=ca)
    except OSError as error:
        raise InputError(f"parameter ca_file: cannot use {ca}: {error.strerror}") from None
    try:
        if certificate:
            context.load_cert_chain(certificate, key, password=lambda: b"")  # Never ask at the terminal.
    except OSError as error:
        cause = f"need a PEM certificate and its unencrypted key: {error.strerror}"
        raise InputError(f"the parameters cert_file and key_file {cause}") from None
    return context
