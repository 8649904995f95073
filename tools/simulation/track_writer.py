"""Writes a drive in each format of track, for the tests and the fuzzer."""

import functools
import gzip
import io
import json
import operator
import struct
import zipfile
from collections.abc import Callable
from datetime import UTC, datetime

from fitdecode.utils import compute_crc

Drive = list[tuple[tuple[float, float], float]]  # points north and east of (0, 0), and their times

FIT_HEADER_BYTES = 12
FIT_EPOCH_S = 631_065_600
# Local message 0 is a record with a time and a position, and 1 an event with its type.
FIT_DEFINITIONS = bytes(
    [0x40, 0, 0, 20, 0, 3, 253, 4, 0x86, 0, 4, 0x85, 1, 4, 0x85]
    + [0x41, 0, 0, 21, 0, 2, 0, 1, 0, 1, 1, 0]
)
FIT_TIMER_STOP = bytes([1, 0, 4])


def iso(seconds: float) -> str:
    return f"{datetime.fromtimestamp(seconds, UTC):%Y-%m-%dT%H:%M:%SZ}"


def gpx_points(drive: Drive) -> str:
    return "".join(
        f'<trkpt lat="{lat}" lon="{lon}"><time>{iso(time)}</time></trkpt>\n'
        for (lat, lon), time in drive
    )


def gpx(*drives: Drive) -> bytes:
    tracks = "".join(f"<trk><trkseg>{gpx_points(drive)}</trkseg></trk>" for drive in drives)
    return f'<gpx xmlns="http://www.topografix.com/GPX/1/1">{tracks}</gpx>'.encode()


def tcx(*drives: Drive) -> bytes:
    text = ""
    for drive in drives:
        points = "".join(
            f"<Trackpoint><Time>{iso(time)}</Time><Position><LatitudeDegrees>{lat}"
            f"</LatitudeDegrees><LongitudeDegrees>{lon}</LongitudeDegrees></Position></Trackpoint>"
            for (lat, lon), time in drive
        )
        text += f"<Activity><Lap><Track>{points}</Track></Lap></Activity>"
    root = "TrainingCenterDatabase"
    return f'<?xml version="1.0"?><{root}><Activities>{text}</Activities></{root}>'.encode()


def kml(*drives: Drive) -> bytes:
    text = ""
    for drive in drives:
        times = "".join(f"<when>{iso(time)}</when>" for _, time in drive)
        points = "".join(f"<gx:coord>{lon} {lat} 0</gx:coord>" for (lat, lon), _ in drive)
        text += f"<Placemark><gx:Track>{times}{points}</gx:Track></Placemark>"
    return f'<kml xmlns:gx="http://www.google.com/kml/ext/2.2">{text}</kml>'.encode()


def zipped(members: dict[str, bytes], method: int = zipfile.ZIP_DEFLATED) -> bytes:
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, method)
    return file.getvalue()


def fit_records(drive: Drive) -> bytes:
    return b"".join(
        struct.pack("<BIii", 0, int(time - FIT_EPOCH_S), *(round(x * 2**31 / 180) for x in point))
        for point, time in drive
    )


def fit_file(messages: bytes) -> bytes:
    """A FIT file of these messages, with its header and checksum."""
    content = struct.pack("<BBHI4s", FIT_HEADER_BYTES, 16, 100, len(messages), b".FIT") + messages
    return content + struct.pack("<H", compute_crc(content))


def fit(*drives: Drive) -> bytes:
    return fit_file(FIT_DEFINITIONS + FIT_TIMER_STOP.join(map(fit_records, drives)))


def sentence(body: str) -> str:
    """An NMEA sentence, with its checksum."""
    return f"${body}*{functools.reduce(operator.xor, body.encode()):02X}\r\n"


def nmea(drive: Drive) -> bytes:
    text = ""
    for (lat, lon), time in drive:
        moment = datetime.fromtimestamp(time, UTC)
        place = f"{int(lat):02}{lat % 1 * 60:08.5f},N,{int(lon):03}{lon % 1 * 60:08.5f},E"
        text += sentence(f"GPGGA,{moment:%H%M%S},{place},1,08,0.9,5.0,M,47.0,M,,")
        text += sentence(f"GPRMC,{moment:%H%M%S},A,{place},10.0,90.0,{moment:%d%m%y},,,A")
    return text.encode()


def geojson(*drives: Drive) -> bytes:
    features = [
        {
            "type": "Feature",
            "properties": {"coordTimes": [iso(time) for _, time in drive]},
            "geometry": {"type": "LineString", "coordinates": [point[::-1] for point, _ in drive]},
        }
        for drive in drives
    ]
    return json.dumps({"type": "FeatureCollection", "features": features}).encode()


def csv(*drives: Drive) -> bytes:
    rows = [
        f"{number},{lat},{lon},{iso(time)}\n"
        for number, drive in enumerate(drives)
        for (lat, lon), time in drive
    ]
    return "".join(["trip,lat,lon,time\n", *rows]).encode()


WRITERS: dict[str, Callable[..., bytes]] = {
    "gpx": gpx,
    "tcx": tcx,
    "kml": kml,
    "kmz": lambda *drives: zipped({"files/icon.png": b"", "doc.kml": kml(*drives)}),
    "fit": fit,
    "nmea": nmea,
    "geojson": geojson,
    "csv": csv,
    "gzip": lambda *drives: gzip.compress(gpx(*drives), mtime=0),
}
