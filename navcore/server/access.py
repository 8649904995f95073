"""Which web pages may use the server.

A browser lets any page send requests to any address, loopback included. It says which page asks
in `Origin`, or failing that in `Sec-Fetch-Site`. A page can also pass for the server's own, by
pointing its host name at 127.0.0.1; then only `Host` gives it away.
"""

import functools
import ipaddress
import re
from collections.abc import Iterable

from navcore import InputError
from navcore.inputs.arguments import shown
from navcore.server.messages import Refusal

ANY = "*"
_AUTHORITY = r"(?P<host>[\w.-]+|\[[0-9a-f:.]+\])(?::(?P<port>[0-9]{1,5}))?"
_HOST = re.compile(_AUTHORITY, re.ASCII)
_ORIGIN = re.compile(rf"(?P<scheme>[a-z][a-z0-9+.-]*)://{_AUTHORITY}", re.ASCII)
_USUAL_PORTS = {"http": "80", "https": "443"}


@functools.lru_cache(64)
def is_loopback(host: str) -> bool:
    """Whether a name or an address can only mean this machine."""
    if host == "localhost" or host.endswith(".localhost"):
        return True
    try:
        address = ipaddress.ip_address(host.strip("[]"))
    except ValueError:
        return False
    return (getattr(address, "ipv4_mapped", None) or address).is_loopback


def _host_name(text: str) -> str:
    """A Host header without its port. It is empty for a malformed one."""
    found = _HOST.fullmatch(text.lower())
    return found["host"].removesuffix(".") if found else ""


def _origin(found: re.Match[str]) -> str:
    """An origin as browsers write it, which is without its scheme's usual port."""
    if found["port"] == _USUAL_PORTS.get(found["scheme"]):
        return f"{found['scheme']}://{found['host']}"
    return found[0]


def _allowed_origin(text: object) -> str:
    given = str(text).strip().lower().removesuffix("/")
    if given in (ANY, "null"):
        return given
    if found := _ORIGIN.fullmatch(given):
        return _origin(found)
    raise InputError(
        "an allowed origin is a scheme and a host, such as https://example.org or "
        f"http://localhost:3000, or else *; not {shown(text)}"
    )


def _allowed_host(text: object) -> str:
    name = ANY if text == ANY else _host_name(str(text).strip())
    if not name:
        raise InputError(f"an allowed host is a name such as van.local, or *; not {shown(text)}")
    return name


def _foreign_origin(headers: dict[bytes, bytes]) -> str | None:
    """The origin of the page that asks; None for the server's own, or a client that is no page."""
    site = headers.get(b"sec-fetch-site")
    if site == b"same-origin":  # which also holds behind a proxy that rewrites Host
        return None
    if b"origin" in headers:
        origin = headers[b"origin"].decode("latin-1").lower()
        host = headers.get(b"host", b"").decode("latin-1").lower()
        return None if host and origin.partition("://")[2] == host else origin
    # Images, scripts and frames come with no Origin. A link that the user follows is welcome.
    if site in (None, b"none") or headers.get(b"sec-fetch-dest") == b"document":
        return None
    referrer = _ORIGIN.match(headers.get(b"referer", b"").decode("latin-1").lower())
    return _origin(referrer) if referrer else "null"


class AllowedClients:
    """The origins and host names that are answered, beside the server's own."""

    def __init__(self, origins: Iterable[object], hosts: Iterable[object]) -> None:
        self.origins = frozenset(map(_allowed_origin, origins))
        self.hosts = frozenset(map(_allowed_host, hosts))

    def _check_host(self, header: bytes | None, address: str) -> None:
        if header is None or ANY in self.hosts or not is_loopback(address):
            return
        name = _host_name(header.decode("latin-1"))
        if not (is_loopback(name) or name in self.hosts):
            message = (
                f"This server does not answer to the host name {name[:100]!r}; name it with "
                "--allow-host, or with allow_hosts in asgi_app"
            )
            raise Refusal("Forbidden", message, 403)

    def admit(self, headers: dict[bytes, bytes], address: str) -> str | None:
        """The origin that may read the reply, if not only the server's own; or raise a Refusal.

        `address` is the one of this machine that the request came to.
        """
        self._check_host(headers.get(b"host"), address)
        if ANY in self.origins:
            return ANY
        origin = _foreign_origin(headers)
        if origin is None or origin in self.origins:
            return origin
        message = (
            f"This server does not answer pages from {origin[:100]!r}; name that origin with "
            "--allow-origin, or with allow_origins in asgi_app"
        )
        raise Refusal("Forbidden", message, 403)
