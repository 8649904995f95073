"""Reads the values of OSM tags: speeds, sizes, durations and conditions.

A reader raises ValueError for a value that it cannot read. Those of speeds and sizes return None
for a value that sets nothing.
"""

import functools
import math
import re

from navcore.compiler.profiles import speed_limits
from navcore.compiler.profiles.speed_limits import MPH, WALKING_KMH, ZoneLimits

KNOT = 1.852
MAX_CHARACTERS = 1000  # of a value that are read; OpenStreetMap itself allows 255
_NUMBER = r"(\d{1,9}(?:[.,]\d+)?|\.\d+)"
_ZONE_CODE = re.compile(r"([a-z]{2}(?:-[a-z0-9]+)?):(.+)")
_SPEED_UNITS = {
    "": 1.0,
    "km/h": 1.0,
    "kmh": 1.0,
    "kph": 1.0,
    "kmph": 1.0,
    "mph": MPH,
    "knots": KNOT,
    "kn": KNOT,
}
_LENGTH_UNITS = {"": 1.0, "cm": 0.01, "mm": 0.001, "km": 1000.0, "in": 0.0254, '"': 0.0254}
_LENGTH_UNITS |= dict.fromkeys(("m", "meter", "meters", "metre", "metres"), 1.0)
_WEIGHT_UNITS = {"kg": 0.001, "st": 0.90718474, "lt": 1.0160469, "cwt": 0.0508023}
_WEIGHT_UNITS |= dict.fromkeys(("", "t", "to", "ton", "tons", "tonne", "tonnes"), 1.0)
_WEIGHT_UNITS |= dict.fromkeys(("lb", "lbs"), 0.00045359237)
_INCLINE_UNITS = {"": 1.0, "%": 1.0, "percent": 1.0, "‰": 0.1}
_STEEP_PERCENT = 15.0  # what mappers mean by the word
_NO_LIMIT = {"none", "no", "default", "unsigned", "no_sign", "no_indications", "unknown", "fixme"}
_NO_SPEED = {
    "signals",
    "variable",
    "implicit",
    "default",
    "unknown",
    "unposted",
    "national",
    "no",
    "sign",
}


def plain(value: str) -> str:
    """A tag's value as the rules read it. One that was cut is a character over the limit."""
    return value.strip().lower() if len(value) <= MAX_CHARACTERS else _shortened(value)


@functools.lru_cache(64)  # a PBF file can give one stored value to thousands of ways
def _shortened(value: str) -> str:
    return " ".join(value.lower().split())[: MAX_CHARACTERS + 1]


def listed(text: str) -> list[str]:
    """The parts of a value that lists several."""
    return [part.strip() for part in re.split("[;,]", text)]


def _number(text: str) -> float:
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", text):  # 10,000 lbs
        return float(text.replace(",", ""))
    return float(text.replace(",", "."))


def _quantity(text: str, units: dict[str, float]) -> float:
    """A number with one of some units, converted by that unit's factor."""
    match = re.fullmatch(rf"{_NUMBER}\s*+(\D*)", text)
    if not match or match[2] not in units:
        raise ValueError(text)
    return _number(match[1]) * units[match[2]]


def zone(text: str, place: str) -> ZoneLimits | None:
    """The limits that a code such as de:urban stands for in `place`. None for any other text."""
    coded = _ZONE_CODE.fullmatch(text)
    return speed_limits.limits_of_code(coded[1], coded[2], place) if coded else None


def _one_speed(text: str, place: str) -> float | None:
    """A speed such as 50, 30 mph, walk or de:urban."""
    if text in _NO_SPEED:
        return None
    if text in ("none", "unlimited"):
        return math.inf
    if text == "walk":
        return WALKING_KMH
    coded = _ZONE_CODE.fullmatch(text)
    if not coded:
        speed = _quantity(text, _SPEED_UNITS)
        if not 1 <= speed <= 400:
            raise ValueError(text)
        return speed
    region, name = coded.groups()
    numbered = re.fullmatch(r"(?:zone:?|urban:)?([1-9]\d{0,2})", name)
    if numbered:
        return int(numbered[1]) * (MPH if region[:2] in ("gb", "uk", "us") else 1)
    if name == "walk":
        return WALKING_KMH
    limits = zone(text, place)
    if limits is None:
        raise ValueError(text)
    return limits.kmh if limits.is_sure else None


def speed_kmh(text: str, place: str = "") -> float | None:
    """A speed limit on a road in `place`, infinite for "none". Of several values, the lowest."""
    speeds = [_one_speed(part.strip(), place) for part in re.split(r"[;|]", text) if part.strip()]
    return min((speed for speed in speeds if speed is not None), default=None)


def _one_length(text: str) -> float:
    text = re.sub(r"[\u2019\u2032]", "'", re.sub(r"''|[\u201d\u2033]", '"', text))
    imperial = re.fullmatch(
        rf"{_NUMBER}\s*(?:'|ft|feet|foot)[\s-]*(?:{_NUMBER}\s*(?:\"|in|inch|inches)?)?", text
    )
    if imperial:
        return _number(imperial[1]) * 0.3048 + _number(imperial[2] or "0") * 0.0254
    return _quantity(text, _LENGTH_UNITS)


def length_m(text: str) -> float | None:
    """A metric or imperial length. Of several values, the least."""
    if text == "below_default":
        return 3.0  # too low for a lorry, by an amount that nobody measured
    return None if text in _NO_LIMIT else min(_one_length(part.strip()) for part in text.split(";"))


def weight_t(text: str) -> float | None:
    """A weight in tonnes. Of several values, the least."""
    if text in _NO_LIMIT:
        return None
    tonnes = min(_quantity(part.strip(), _WEIGHT_UNITS) for part in text.split(";"))
    return tonnes / 1000 if tonnes >= 1000 else tonnes  # so many were meant as kilograms


def grade(text: str) -> float | None:
    """A grade of difficulty: 3, 3+, S3, or a via ferrata's C. Of a range, the hardest."""
    if text in _NO_LIMIT:
        return None
    grades = []
    for part in re.split(r"[;/-]", text.rstrip("+-")):
        match = re.fullmatch(r"[sk]?\s*(\d(?:[.,]\d)?)\+?|([a-g])\+?|", part.strip())
        if not match:
            raise ValueError(text)
        if match[0]:
            grades.append(_number(match[1]) if match[1] else "abcdefg".index(match[2]) + 1)
    return max(grades)


def _one_incline(text: str) -> float:
    ratio = re.fullmatch(rf"[+-]?1\s*(?::|/|in)\s*{_NUMBER}", text)
    if ratio and _number(ratio[1]):
        return 100 / _number(ratio[1])
    match = re.fullmatch(rf"[<>~=±+\s\u2212-]*(?:{_NUMBER}\D{{0,2}}-\s*)?{_NUMBER}\s*(\D*)", text)
    if not match:
        raise ValueError(text)
    amount = max(_number(match[1] or "0"), _number(match[2]))
    if match[3] in ("°", "º", "deg", "degree", "degrees"):
        return 100 * math.tan(math.radians(min(amount, 89)))
    if match[3] not in _INCLINE_UNITS:
        raise ValueError(text)
    return amount * _INCLINE_UNITS[match[3]]


def incline_percent(text: str) -> float | None:
    """How steep a way is, up or down. Of several values, the steepest."""
    if "steep" in text:
        return _STEEP_PERCENT
    parts = [re.sub(r"up|down", "", part).strip(" /") for part in text.split(";")]
    numbers = [part for part in parts if part not in ("", "yes", "flat", *_NO_LIMIT)]
    return max(map(_one_incline, numbers), default=None)


def duration_s(text: str) -> float:
    """A duration, written as minutes, hh:mm, hh:mm:ss, ISO 8601, or words such as 1 h 30 min."""
    clock = re.fullmatch(r"(\d{1,3}):(\d\d?)(?::(\d\d?))?", text)
    units = ("d(?:ays?)?", "h(?:ours?|rs?)?", "m(?:in(?:ute)?s?)?", "s(?:ec(?:ond)?s?)?")
    days, *rest = (rf"(?:{_NUMBER}\s*{unit}\s*)?" for unit in units)
    worded = re.fullmatch(rf"p?{days}t?{''.join(rest)}", text)
    if clock:
        seconds = 3600.0 * int(clock[1]) + 60 * int(clock[2]) + int(clock[3] or 0)
    elif worded:
        seconds = sum(
            _number(amount or "0") * unit_s
            for amount, unit_s in zip(worded.groups(), (86400, 3600, 60, 1), strict=True)
        )
    else:
        seconds = _quantity(text, {"": 60.0})
    if not 0 < seconds <= 30 * 86400:
        raise ValueError(text)
    return seconds


def conditionals(text: str) -> list[tuple[str, str]]:
    """The (value, condition) pairs of a :conditional tag."""
    pairs: list[tuple[str, str]] = []
    for value, condition in re.findall(r"([^@;]+)(@(?:\([^)]*\)|[^;])*)?", text):
        if condition:
            pairs.append((value.strip(), re.sub("[()]", "", condition[1:]).strip()))
        elif pairs and value.strip():  # the brackets round several rules were left out
            pairs[-1] = pairs[-1][0], f"{pairs[-1][1]};{re.sub('[()]', '', value)}"
    if not pairs:
        raise ValueError(text)
    return pairs


def exempts_locals(text: str) -> bool:
    """Whether a size limit's conditional value lifts it for those who go there or deliver."""
    return bool(re.search(r"none\s*@\W*(destination|delivery)", text))
