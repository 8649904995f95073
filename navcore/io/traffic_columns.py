"""The columns of a traffic table: those that are read, and those too dangerous to pass over.

A row without days or hours holds for ever. So a column that may say when a row holds, but whose
header is not known, would turn a closure on Sunday night into a lasting one.
"""

import re

from navcore.errors import InputError
from navcore.inputs import numerals, week
from navcore.io.columns import Columns, InputTable


def _clock_headers(words: str) -> tuple[str, ...]:
    """The headers of a time of day, such as start, start_time and hour_start."""
    return tuple(
        header
        for word in words.split()
        for unit in ("", "time", "hour", "hr")
        for header in (word + unit, unit + word)
    )


COLUMNS = Columns(
    {
        "way": ("wayid", "way", "osmid", "osmwayid", "osmway", "id"),
        "direction": ("direction", "dir"),
        "traveller": ("traveller", "traveler"),
        "kmh": ("speedkmh", "speed", "kmh", "speedkph", "kph", "speedkmph"),
        "mph": ("speedmph", "mph"),
        "days": (
            *("weekday", "weekdays", "day", "days", "dayofweek", "daysofweek", "dow"),
            *("dayname", "weekdayname", "dayoftheweek"),
        ),
        "start": _clock_headers("start from begin"),
        "end": _clock_headers("end to until"),
        "hours": ("time", "times", "hours", "timeofday", "timerange", "timewindow"),
        "hour": ("hour", "hourofday", "hr"),
    },
    lambda roles: "way" in roles and bool(roles & {"kmh", "mph"}),
    "the columns way_id and speed_kmh",
)

_SAMPLE_SIZE = 200  # different values of a column, by which it is judged
_CALENDAR_WORDS = frozenset(
    "date datetime timestamp time hour hours hr minute day days weekday weekend dow week month "
    "quarter season holiday period slot valid expires until datum zeit uhrzeit stunde year "
    "wochentag heure jour hora fecha dia".split()
)
_BOUND_WORDS = frozenset("start end begin from to until since von bis".split())
_SPAN_WORDS = frozenset("per travel traveltime delay duration journey".split())
# Headers under which a small number is no hour, and a lone "Sun" is a name.
_PLAIN_WORDS = frozenset(
    "name street road ref note notes comment remark description source count counts n samples "
    "sample observations probes vehicles trips volume lanes length distance width km m id node "
    "index unnamed confidence quality score ratio speed maxspeed limit kmh kph mph std stddev "
    "lat lon latitude longitude".split()
)
_DAY_NAMES = (
    "montag dienstag mittwoch donnerstag freitag samstag sonntag lundi mardi mercredi jeudi "
    "vendredi samedi dimanche lunes martes miércoles jueves viernes sábado domingo lunedì martedì "
    "mercoledì giovedì venerdì sabato domenica maandag dinsdag woensdag donderdag vrijdag "
    "zaterdag zondag"
).split()
_MONTH_NAMES = (
    "january february march april may june july august september october november december"
).split()
_TIME_WORDS = frozenset(
    "am pm peak offpeak rush morning midday noon afternoon evening night overnight day daytime "
    "nighttime daily weekday weekdays weekend weekends workday workdays holiday holidays ph "
    "spring summer autumn winter".split()
    + [
        name[:length]
        for name in (*week.DAY_NAMES, *_DAY_NAMES, *_MONTH_NAMES)
        for length in (2, 3, 4, 5, None)
    ]
)
_JOINING_WORDS = frozenset("to and off only hour hours h t z st nd rd th utc gmt bis uhr".split())
_CLOCK_OR_DATE = re.compile(
    r"\d[:h][0-5]\d|\d ?h$|\b\d{1,4}([-./])\d\d?\1\d{2,4}\b"
    r"|^\d\d?(\.\d\d)? ?(-|\u2013|to) ?\d\d?(\.\d\d)?$|^\d{4} ?[-\u2013/] ?\d\d(\d\d)?$"
    r"|^\d\d?/\d\d?$|^[1-7]([,;| ]+[1-7]){2,}$"
)
_UNIT = "the unit of the speeds"
_DIRECTION_WORDS = frozenset(
    "direction richtung fahrtrichtung sens sentido direzione richting kierunek".split()
)
_OTHER_MEANINGS = {
    "directions": set(
        "forward backward forwards backwards fwd bwd reverse inbound outbound northbound "
        "southbound eastbound westbound vorwärts rückwärts".split()
    ),
    _UNIT: {"mph"},
}


def _words(text: str) -> set[str]:
    return set(re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower()))


def _reads_as_time(value: str) -> bool:
    words = _words(value) - _JOINING_WORDS
    if words:
        return words <= _TIME_WORDS
    return bool(_CLOCK_OR_DATE.search(value.lower()))


def _may_count_time(number: float) -> bool:
    """Whether a number could be a weekday, an hour, a time of day or a date."""
    if 0 <= number <= 24:
        is_clock = round(number % 1, 2) in (0, 0.15, 0.25, 0.3, 0.45, 0.5, 0.75)  # 7.5, or 7.30
        is_part_of_day = number < 1 and abs(number * 96 - round(number * 96)) < 1e-3
        return is_clock or is_part_of_day
    is_military = 100 <= number <= 2400 and number % 100 in (0, 15, 30, 45, 59)
    is_date = re.fullmatch(r"20\d\d[01]\d[0-3]\d(\d{4}|\d{6})?", f"{number:.0f}") is not None
    is_epoch = 1e9 < number < 3e9 or 1e12 < number < 3e12
    return is_military or is_date or is_epoch


def _numbers(values: set[str]) -> list[float]:
    numbers = []
    for value in values:
        try:
            numbers.append(numerals.decimal(value))
        except ValueError:
            continue
    return numbers


def _could_be_times(header: str, values: set[str]) -> bool:
    words = _words(header)
    if words & _CALENDAR_WORDS and not words & _SPAN_WORDS:
        return True
    timelike = sum(map(_reads_as_time, values))
    if words & (_PLAIN_WORDS | _SPAN_WORDS):
        return timelike == len(values)
    numbers = _numbers(values)
    if words & _BOUND_WORDS or all(map(_may_count_time, numbers)):
        timelike += len(numbers)
    return 2 * timelike >= len(values)


def _possible_meaning(header: str, values: set[str]) -> str | None:
    if _could_be_times(header, values):
        return "days, dates or hours"
    if _words(header) & _DIRECTION_WORDS:
        return "directions"
    lowered = {value.lower() for value in values}
    for meaning, words in _OTHER_MEANINGS.items():
        if lowered & words:
            return meaning
    return None


def check_unknown_columns(table: InputTable) -> None:
    """Refuse a table with a column that is not read, and yet may change what its rows mean."""
    for header, values in table.unknown_columns(_SAMPLE_SIZE).items():
        if not values:
            continue
        # pandas writes its row numbers in the first column, under no header.
        meaning = _possible_meaning("index" if header == "column 1" else header, values)
        if meaning is None or (meaning == _UNIT and "mph" in table.places):
            continue
        raise InputError(
            f"{table.name}: the column {header!r:.80} is not known, and its values, such as "
            f"{min(values)!r:.40}, could be {meaning}; use the columns weekday, start, end, "
            "direction and speed_mph for those, or leave it out with --ignore-columns "
            "(ignore_columns= in Python)"
        )
