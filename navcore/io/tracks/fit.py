"""Garmin's FIT: the records of an activity or a course, decoded by fitdecode."""

from collections.abc import Iterator
from typing import IO, Any

from navcore.common.threads import stop_if_abandoned
from navcore.errors import InputError
from navcore.io.tracks.fixes import Fix, Start, accuracy_of_radius
from navcore.io.tracks.libraries import library

SPARE_MESSAGES = 10_000
MESSAGES_PER_RECORD = 200
_DEGREES_PER_SEMICIRCLE = 180 / 2**31
_EPOCH_S = 631_065_600  # FIT counts from the last day of 1989


def _messages(name: str, file: IO[bytes]) -> Iterator[Any]:
    """The file's data messages. Raises InputError on damage."""
    fitdecode = library("fitdecode", f"{name}: reading FIT")
    reader = fitdecode.FitReader(
        file,
        processor=None,
        check_crc=fitdecode.CrcCheck.RAISE,
        error_handling=fitdecode.ErrorHandling.IGNORE,
    )
    frames = iter(reader)
    allowance = SPARE_MESSAGES
    is_whole = False
    while allowance >= 0:
        stop_if_abandoned()
        try:
            frame = next(frames, None)
        except Exception as error:  # on damage, fitdecode raises many kinds beside its own
            if is_whole:  # some watches leave bytes after the end
                return
            raise InputError(f"{name}: it is a damaged FIT file ({error!s:.200})") from None
        if frame is None:
            return
        is_whole = frame.frame_type == fitdecode.FIT_FRAME_CRC
        allowance -= 1
        if frame.frame_type == fitdecode.FIT_FRAME_DATA:
            if frame.name == "record":
                allowance += MESSAGES_PER_RECORD
            yield frame
    raise InputError(
        f"{name}: it has more messages than the limit of {SPARE_MESSAGES:,}, "
        f"and {MESSAGES_PER_RECORD} for each record"
    )


def _number(fields: dict[str, Any], name: str, lowest: float, highest: float) -> float | None:
    value = fields.get(name)
    return float(value) if isinstance(value, int | float) and lowest <= value <= highest else None


def _fix(fields: dict[str, Any]) -> Fix:
    """The fix for the fields of one `record` message."""
    lat = _number(fields, "position_lat", -(2**30), 2**30)
    lon = _number(fields, "position_long", -(2**31), 2**31)
    point = None
    if lat is not None and lon is not None:
        point = (lat * _DEGREES_PER_SEMICIRCLE, lon * _DEGREES_PER_SEMICIRCLE)
    seconds = _number(fields, "timestamp", 0, 2**32)
    return Fix(
        point,
        speed_ms=_number(fields, "enhanced_speed", 0, 1000),
        accuracy_m=accuracy_of_radius(_number(fields, "gps_accuracy", 1, 254)),
        time=None if seconds is None else _EPOCH_S + seconds,
    )


def read(name: str, file: IO[bytes]) -> Iterator[Fix]:
    starts: Start | None = "track"
    for message in _messages(name, file):
        if message.name not in ("record", "event", "file_id"):
            continue
        fields = {field.name: field.value for field in message.fields if field.value is not None}
        if message.name == "record":
            fix = _fix(fields)
            if starts:
                fix.starts = starts
                starts = None
            yield fix
        elif message.name == "file_id":  # files may be chained
            starts = "track"
        elif fields.get("event") == "timer" and "stop" in str(fields.get("event_type")):
            starts = starts or "segment"
