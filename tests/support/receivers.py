"""Simulated fixes as a receiver writes them: NMEA sentences and GPX."""

import io
from datetime import UTC, datetime

from navcore import read_fixes
from tools.simulation.track_writer import sentence

NOON = datetime(2027, 3, 1, 12, tzinfo=UTC).timestamp()
PLACE = "3345.0000,S,07030.0000,W"


def read(content, **options):
    data = content.encode() if isinstance(content, str) else content
    return list(read_fixes(io.BytesIO(data), **options))


def rmc(clock, date="010327", course="90.0"):
    return sentence(f"GPRMC,{clock},A,{PLACE},10.0,{course},{date},,")


def gga(clock, hdop="2.0"):
    return sentence(f"GPGGA,{clock},{PLACE},1,08,{hdop},5,M,,M,,")


def nmea(fix):
    """A fix as a GGA and an RMC sentence, at so many seconds past noon."""
    (lat, lon) = fix["point"]
    clock = "12{:02}{:02}.00".format(*divmod(fix["time"], 60))
    place = f"{int(lat):02}{lat % 1 * 60:08.5f},N,{int(lon):03}{lon % 1 * 60:08.5f},E"
    knots = fix["speed_ms"] / 0.514444
    return sentence(f"GNGGA,{clock},{place},1,08,0.9,5.0,M,47.0,M,,") + sentence(
        f"GNRMC,{clock},A,{place},{knots:.2f},{fix['heading']:.1f},251226,,,A"
    )


def gpx(fixes, point="trkpt"):
    """Fixes as a GPX track, or as a route if `point` is "rtept"."""
    points = "".join('<{} lat="{}" lon="{}"/>'.format(point, *fix["point"]) for fix in fixes)
    body = f"<trk><trkseg>{points}</trkseg></trk>" if point == "trkpt" else f"<rte>{points}</rte>"
    return f'<?xml version="1.0"?><gpx xmlns="http://www.topografix.com/GPX/1/1">{body}</gpx>'
