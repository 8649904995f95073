"""A receiver on a serial port: opens it raw, and finds its baud rate."""

import contextlib
import os
import re
import sys
import time
from contextlib import ExitStack

from navcore.errors import InputError
from navcore.io.tracks.source import TrackSource

BAUD_RATES = (9600, 4800, 38400, 115200, 57600, 19200, 230400)  # the likeliest first
LISTEN_S = 2.0  # at each rate; a receiver speaks at least once a second
_SENTENCE = re.compile(rb"\$[A-Z]{5},[ -~]*\*[0-9A-Fa-f]{2}|\$G[A-Z]{4},[ -~]{10,}[\r\n]")

if sys.platform == "win32":

    def opened(name: str, path: str, held: ExitStack) -> TrackSource | None:
        """None, as Windows's ports are not set up here."""
        return None

else:
    import termios

    def _restore(descriptor: int, settings: list[int]) -> None:
        with contextlib.suppress(termios.error):  # it may have been unplugged
            termios.tcsetattr(descriptor, termios.TCSANOW, settings)  # type: ignore[arg-type]

    def _set_raw(descriptor: int, speed: int) -> None:
        """Eight bits with no parity, and no echo, signals, flow control or changed line ends."""
        characters = termios.tcgetattr(descriptor)[6]
        characters[termios.VMIN] = 1
        characters[termios.VTIME] = 0
        control = termios.CS8 | termios.CREAD | termios.CLOCAL
        termios.tcsetattr(descriptor, termios.TCSANOW, [0, 0, control, 0, speed, speed, characters])

    def _hears_nmea(source: TrackSource) -> bool:
        """Listen for a sentence. If one comes, the source's head begins with it."""
        source.head = b""
        until = time.monotonic() + LISTEN_S
        while (left := until - time.monotonic()) > 0 and source.wait(left) and source.extend_head():
            if sentence := _SENTENCE.search(source.head):
                source.head = source.head[sentence.start() :]
                return True
        return False

    def _tune(source: TrackSource, descriptor: int, own_speed: int) -> None:
        """Set the rate at which NMEA comes: the port's own, or else one of the usual ones."""
        usual = [getattr(termios, f"B{rate}") for rate in BAUD_RATES]
        has_bytes = False
        for speed in dict.fromkeys([own_speed or usual[0], *usual]):  # a speed of 0 hangs up
            _set_raw(descriptor, speed)
            if _hears_nmea(source):
                return
            has_bytes = has_bytes or bool(source.head)
        if not has_bytes:
            raise InputError(f"{source.name}: nothing comes from it; is the receiver on?")
        raise InputError(
            f"{source.name}: it sends no NMEA at any usual baud rate; set its rate with stty, "
            "or if it speaks a binary protocol, read it through gpsd"
        )

    def opened(name: str, path: str, held: ExitStack) -> TrackSource | None:
        """The NMEA of a serial port, or None if the device is none. `held` closes it."""
        # Without these flags it could become the controlling terminal, or wait for a carrier.
        descriptor = os.open(path, os.O_RDONLY | os.O_NOCTTY | os.O_NONBLOCK)
        port = held.enter_context(open(descriptor, "rb", buffering=0))  # noqa: SIM115
        if not port.isatty():
            return None
        source = TrackSource(name, port, None, gone="the receiver has gone; was it unplugged?")
        try:
            settings = termios.tcgetattr(descriptor)
            held.callback(_restore, descriptor, settings)
            os.set_blocking(descriptor, True)
            _tune(source, descriptor, settings[5])
        except termios.error as error:
            raise InputError(f"{name}: the port cannot be set up ({error.args[-1]})") from None
        return source
