"""gpsd: the connection to it, and its JSON reports, as gpsd_json(5) describes them."""

import json
import re
from contextlib import ExitStack
from typing import Any
from urllib.parse import urlsplit

from navcore.common.lazy import importing
from navcore.errors import InputError
from navcore.io.tracks import fixes
from navcore.io.tracks.instants import DAY_S, Instant
from navcore.io.tracks.source import TrackSource

DEFAULT_HOST = "localhost"
DEFAULT_PORT = 2947
ANSWER_S = 5
_WATCH = b'?WATCH={"enable":true,"json":true};\n'
_KEEP_ALIVE = {"TCP_KEEPIDLE": 10, "TCP_KEEPINTVL": 5, "TCP_KEEPCNT": 4}  # seconds, and probes
_MOST_UNANSWERED = 20  # reports of other receivers, after which the followed one counts as gone
_READ_CLASSES = re.compile(r'"class"\s*:\s*"(TPV|GST)"')


def address_of(url: str) -> tuple[str, int]:
    """The host and port of "gpsd://host:port". Either may be left out."""
    try:
        parts = urlsplit(url)
        port = DEFAULT_PORT if parts.port is None else parts.port
        if parts.path.strip("/") or parts.query or parts.fragment or "@" in parts.netloc:
            raise ValueError
    except ValueError:
        raise InputError(f"{url}: it must be gpsd://HOST:PORT, with a port up to 65535") from None
    return parts.hostname or DEFAULT_HOST, port


def connected(name: str, url: str, held: ExitStack) -> TrackSource:
    """The reports of a running gpsd. `held` closes the connection."""
    with importing:
        import socket

    host, port = address_of(url)
    try:
        connection = held.enter_context(socket.create_connection((host, port), ANSWER_S))
        # A host that loses power closes nothing, and only these probes show that it has gone.
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        for option, value in _KEEP_ALIVE.items():
            if hasattr(socket, option):
                connection.setsockopt(socket.IPPROTO_TCP, getattr(socket, option), value)
        greeting = connection.recv(1, socket.MSG_PEEK)
        if greeting != b"{":
            raise InputError(f"{name}: what answers on port {port} of {host} is not gpsd")
        connection.sendall(_WATCH)
    except (OSError, UnicodeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{name}: no gpsd answers on port {port} of {host} ({cause})") from None
    stream: Any = held.enter_context(connection.makefile("rb", buffering=0))
    return TrackSource(name, stream, None, gone="gpsd has closed the connection")


def _number(report: dict[str, Any], key: str, lowest: float, highest: float) -> float | None:
    value: Any = report.get(key)
    return float(value) if type(value) in (int, float) and lowest <= value <= highest else None


def _accuracy_m(report: dict[str, Any]) -> float | None:
    """A TPV's accuracy. gpsd's errors are meant to hold 95% of the time."""
    on_axes = fixes.on_each_axis(_number(report, "epx", 0, 1e7), _number(report, "epy", 0, 1e7))
    if on_axes:
        return on_axes / fixes.DEVIATIONS_IN_95_INTERVAL
    radius = _number(report, "eph", 0, 1e7)
    return radius / fixes.DEVIATIONS_IN_95_RADIUS if radius else None


def _told_by(report: dict[str, Any]) -> Instant:
    """What a TPV or GST report says."""
    told = Instant({report["class"]})
    time = report.get("time")
    seconds = fixes.iso_seconds(time) if isinstance(time, str) else None
    if seconds is not None:
        told.time_of_day = round(seconds % DAY_S, 3)
    if report["class"] == "GST":
        deviations = _number(report, "lat", 0, 1e7), _number(report, "lon", 0, 1e7)
        told.measured_accuracy_m = fixes.on_each_axis(*deviations)
        return told
    if seconds is not None:
        told.midnight = seconds - seconds % DAY_S
    told.tells_position = True
    lat = _number(report, "lat", -90, 90)
    lon = _number(report, "lon", -180, 180)
    if _number(report, "mode", 2, 3) and lat is not None and lon is not None:
        told.point = lat, lon
        told.heading = _number(report, "track", 0, 360)
        told.speed_ms = _number(report, "speed", 0, 1000)
        told.accuracy_m = _accuracy_m(report)
    return told


class ReportParser:
    """Parses one source's reports. Of several receivers, it follows one while that has a fix."""

    def __init__(self) -> None:
        self._device: object = None
        self._has_position = False
        self._unanswered = 0

    def _is_followed(self, device: object, told: Instant) -> bool:
        if device != self._device:
            self._unanswered += 1
            is_better = told.point is not None and not self._has_position
            if not (self._device is None or is_better or self._unanswered > _MOST_UNANSWERED):
                return False
        self._device = device
        self._unanswered = 0
        if told.tells_position:
            self._has_position = told.point is not None
        return True

    def parse(self, line: str) -> Instant | None:
        """What a line's report says, or None for one that is not read. ValueError if it is bad."""
        if not _READ_CLASSES.search(line):
            return None
        try:
            report = json.loads(line[line.index("{") :])  # gpspipe may put the time before it
        except (ValueError, RecursionError):
            raise ValueError("the report is cut short, or is not JSON") from None
        if report.get("class") not in ("TPV", "GST"):  # a POLL holds such reports
            return None
        told = _told_by(report)
        return told if self._is_followed(report.get("device"), told) else None
