"""Reads points and coordinates as people type them."""

import re
import unicodedata
from urllib.parse import unquote

from navcore.errors import InputError
from navcore.geo import Point
from navcore.inputs.numerals import decimal

_NUMBER = r"[0-9]+(?:[.,][0-9]+)?"
_PLAIN_DEGREES = re.compile(f"-?{_NUMBER}")
_SEXAGESIMAL = re.compile(
    rf"([-+]?{_NUMBER})\s*(?:[°o:]|deg|d|\s)\s*"
    rf"(?:({_NUMBER})\s*(?:['m:]|(?=\s)|$)\s*)?(?:({_NUMBER})\s*(?:\"|'')?)?"
)
_LINK = re.compile(r"[a-z]+://|www\.")
_DEGREES = r"([-+]?[0-9]{1,3}(?:\.[0-9]+)?)"
# The pin of a link to a web map, and failing that the middle of its view.
_IN_LINKS = (
    rf"!3d{_DEGREES}!4d{_DEGREES}",
    rf"mlat={_DEGREES}&mlon={_DEGREES}",
    rf"[?&](?:q|query|ll|destination|daddr|pin|coordinate)={_DEGREES},[ +]?{_DEGREES}",
    rf"(?:@|#(?:map=)?[0-9.]+/){_DEGREES}[,/]{_DEGREES}",
)
_LABELLED = re.compile(
    r"\W*(lat|lon|lng)[a-z]*\b[\"':=\s]*(.*?)[,;\s]+\W*(?:lat|lon|lng)[a-z]*\b[\"':=\s]*(.*?)\}?"
)
_WELL_KNOWN_TEXT = re.compile(rf"point ?\( ?{_DEGREES} {_DEGREES} ?\)")
_LIKE_COORDINATES = re.compile(r"\d[.,;°:]|\d\s*[nsNS]\b|^\s*[nsNS] ?\d")


def _plain(text: str) -> str:
    """A text in lower case, with plain minus signs and quotes in place of typographic ones."""
    text = unicodedata.normalize("NFKC", text).strip().lower()
    return text.translate(str.maketrans("\u2212\u2013\u2032\u2019\u201d", "--''\""))


def _without_hemisphere(text: str, hemispheres: str) -> tuple[str, int]:
    """A coordinate without the letter at either end, and the sign that the letter stands for."""
    plain = _plain(text)
    if not re.search("[0-9]", plain):
        return plain, 1
    if plain[0] in hemispheres:
        letter = plain[0]
        body = plain[1:].strip()
    elif plain[-1] in hemispheres:
        letter = plain[-1]
        body = plain[:-1].strip()
    else:
        return plain, 1
    if body.startswith("-"):
        raise ValueError(f"{text!r} has both a sign and a hemisphere")
    return body, 1 if letter == hemispheres[0] else -1


def coordinate(text: str, hemispheres: str) -> float:
    """Degrees from a text, perhaps with minutes, seconds and a letter of `hemispheres`: ns or ew.

    It raises ValueError for any other text.
    """
    if _PLAIN_DEGREES.fullmatch(text):  # nearly every cell of a large sheet
        return float(text.replace(",", "."))
    body, sign = _without_hemisphere(text, hemispheres)
    parts = _SEXAGESIMAL.fullmatch(body)
    if not parts:
        return sign * decimal(body)
    degrees, minutes, seconds = (decimal(part or "0") for part in parts.groups())
    if (degrees % 1 and parts[2]) or (minutes % 1 and parts[3]):
        raise ValueError(f"{text!r} has a fraction before its last number")
    if max(minutes, seconds) >= 60:
        raise ValueError(f"{text!r} has more than 60 minutes or seconds")
    if body.startswith("-"):
        sign = -sign
    return sign * (abs(degrees) + minutes / 60 + seconds / 3600)


def _halves(text: str) -> list[str]:
    """The two coordinates of a point's text, by the first separator that gives just two."""
    if text.startswith("geo:"):  # RFC 5870, and Android's geo:0,0?q=lat,lon(label)
        place, _, query = unquote(text[4:]).partition("?")
        if re.search(r";crs=(?!wgs84)", place):
            return []
        if re.fullmatch(r"0,0", place) and query.startswith("q="):
            place = re.split(r"[(&]", query[2:])[0]
        return place.partition(";")[0].split(",")[:2]
    if _LINK.match(text):
        found = (re.search(pattern, unquote(text)) for pattern in _IN_LINKS)
        return next((list(pair.groups()) for pair in found if pair), [])
    if labelled := _LABELLED.fullmatch(text):
        return [labelled[2], labelled[3]][:: 1 if labelled[1] == "lat" else -1]
    if known := _WELL_KNOWN_TEXT.fullmatch(text):
        return [known[2], known[1]]
    text = text.strip("()[]{} ")
    by_letters = r"(?<=[^\sd])\s*(?=[ew])" if text[:1] in "ns" else r"(?<=[nsew])\s*(?=[0-9])"
    for separator in (r";|/|\t", r",\s+", by_letters, r",", r"\s+(?=[ns])", r"\s+"):
        halves = re.split(separator, text)
        if len(halves) == 2:
            return halves
    return []


def parse_point(name: str, text: str) -> Point:
    """A typed point as (lat, lon). Longitude may come first if it has its letter."""
    halves = _halves(_plain(text))
    if len(halves) == 2 and re.search(r"^\s*[ew]|[ew]\s*$", halves[0]):
        halves.reverse()
    try:
        lat, lon = halves
        return coordinate(lat, "ns"), coordinate(lon, "ew")
    except ValueError:
        raise InputError(
            f"{name} {text!r} is not a point; write LAT,LON, such as 52.52,13.40"
        ) from None


def point_in(text: str) -> Point | None:
    """The point on the globe that a whole text gives, if it does. "12 14" is taken for none."""
    if not _LIKE_COORDINATES.search(text):
        return None
    try:
        lat, lon = parse_point("", text)
    except InputError:
        return None
    return (lat, lon) if abs(lat) <= 90 and abs(lon) <= 180 else None
