"""Traffic from paths, open files and data frames, and what reading it costs."""

import gzip
import io
import pickle
import random
import re
import struct
import tracemalloc
from datetime import time

import numpy as np
import pandas as pd
import pytest

import navcore
from navcore.engine.engine import Engine
from navcore.traffic.reading import speed_factors
from tests.oracles.spec_reader import SpecPack

TEXT = """way_id,direction,speed_kmh,weekday,start,end,note
101,,20,,,,Café
102,-1,8.5,Mon-Fri,07:00,09:30,
,,,,,,
103,1,500,Sun,23:00,24:00,
9,,5,,,,
"""
pytestmark = pytest.mark.filterwarnings("ignore:.*unknown way ids")
DAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]


def factors_of(traffic, router):
    return speed_factors(traffic, Engine.of(router), Engine.of(router).first_profile)


def frame(**changes):
    return pd.read_csv(io.StringIO(TEXT)).assign(**changes)


def deltas(column):
    return pd.to_timedelta(frame()[column] + ":00")


SOURCES = {
    "text": lambda: io.StringIO(TEXT),
    "text with a mark": lambda: io.StringIO("\ufeff" + TEXT.replace("\n", "\r\n")),
    "utf-16": lambda: io.BytesIO(TEXT.encode("utf-16")),
    "gzip": lambda: gzip.GzipFile(fileobj=io.BytesIO(gzip.compress(TEXT.encode()))),
    "floats and NaN": frame,
    "nullable": lambda: frame().convert_dtypes(),
    "categories": lambda: frame().astype("category"),
    "indexed": lambda: frame().set_index(["way_id", "weekday"]),
    "other spellings": lambda: frame().rename(columns={"way_id": "OSM ID", "speed_kmh": "Speed"}),
    "time": lambda: frame(start=[None, time(7), None, time(23), pd.NaT]),
    "timedelta": lambda: frame(start=deltas("start"), end=deltas("end")),
    "lists of days": lambda: frame(weekday=[None, DAYS[:5], None, np.array(["Sun"]), None]),
}


@pytest.mark.parametrize("make", SOURCES.values(), ids=SOURCES)
def test_each_source_reads_as_the_file_does(town, tmp_path, make):
    (tmp_path / "t.csv").write_text(TEXT, "utf-8")
    expected = navcore.Traffic.read(tmp_path / "t.csv", town)
    found = navcore.Traffic.read(path=make(), router=town)
    assert (found.rows, found.capped, found.unknown_ways) == (4, 1, [9])
    assert vars(factors_of(found, town)) == vars(factors_of(expected, town))
    assert factors_of(pickle.loads(pickle.dumps(found)), town).slowest < 1


def test_an_open_file_is_read_from_where_it_stands_and_stays_open(town):
    file = io.StringIO(f"way_id,speed\nnot,this\n{TEXT}")
    file.seek(file.getvalue().index(TEXT))
    assert navcore.Traffic.read(file, town).rows == 4 and not file.closed


def test_a_quoted_line_break_may_end_the_file(town):
    assert navcore.Traffic.read(io.StringIO('way,speed,note\n101,5,"a\nb"'), town).rows == 1


def closed_file():
    with io.StringIO(TEXT) as file:
        return file


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: frame(way_id=1.234).set_axis(list("abcde")), "row 'a': 1.234 is not an id"),
        (lambda: frame(way_id=np.float32(123456789)), "row 0: float32 has rounded"),
        (lambda: frame(hour=24), "row 0: .*from 0 to 23"),
        (lambda: frame(speed=1), "'speed_kmh' and 'speed' mean the same"),
        (lambda: frame().drop(columns="way_id"), "needs the columns way_id and speed_kmh"),
        (lambda: io.TextIOWrapper(io.BytesIO(TEXT.encode("cp1252")), "utf-8"), "cannot be read"),
        (lambda: gzip.GzipFile(fileobj=io.BytesIO(gzip.compress(b"a" * 99)[:-9])), "cannot be"),
        (lambda: io.StringIO(TEXT.replace("Café", '"Café')), "line 2: a quote is never closed"),
        (closed_file, "closed"),
        (lambda: [(101, 20)], "a path, an open file or a data frame, not list"),
    ],
)
def test_a_bad_source_names_its_fault(town, make, cause):
    with pytest.raises(navcore.InputError, match=cause):
        navcore.Traffic.read(make(), town)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: frame(speed_kmh=[1, None, None, 1, 1]), "data frame, row 1: a number is missing"),
        (lambda: frame(way_id=[101, 1.234, None, 103, 9]), "row 1: 1.234 is not an id"),
        (lambda: frame(start=deltas("start") * [1, -1, 1, 1, 1]), "row 1: .* is not a time of day"),
        (lambda: frame(end=deltas("end") * 2), "row 3: '48:00:00' is not a time of day"),
        (lambda: frame(hour=[None, 7, None, 23, None]), "row 1: it gives both '7' and 07:00-09:30"),
        (lambda: io.StringIO(TEXT.replace("8.5", "slow")), "line 3: 'slow'"),
        (lambda: io.StringIO(TEXT.replace("Café", "a,b")), "line 2: it has 8 cells"),
        (lambda: io.StringIO(TEXT.replace("103", "")), "line 5: the id is missing"),
    ],
)
def test_a_bad_row_is_named_and_loses_no_other(town, make, cause):
    with pytest.warns(UserWarning) as warned:
        traffic = navcore.Traffic.read(make(), town)
    assert (traffic.rows, traffic.skipped) == (3, 1)
    assert re.search(cause, traffic.faults[0])
    skipped, unknown = (str(warning.message) for warning in warned)
    assert traffic.faults[0] in skipped and "1 unknown way ids, such as 9" in unknown


def with_column(header, values):
    return pd.DataFrame({"way_id": 102, "speed_kmh": 0, header: values})


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("when", ["Sun", "Mon-Fri"]),
        ("Gilt", ["So", "Mo-Do"]),
        ("note", ["Sunday"]),
        ("von", ["02:00"]),
        ("window", ["7-9", "16-18"]),
        ("h", [2, 23]),
        ("t0", ["0700", "1630"]),
        ("ab", [7 / 24]),
        ("on", ["01.03.2027"]),
        ("seen", pd.to_datetime(["2027-03-01 08:00"])),
        ("ts", [1803888000]),
        ("band", ["AM peak", "night"]),
        ("start_min", [420]),
        ("hour_of_week", [130]),
        ("Richtung", ["hin"]),
        ("flow", ["Northbound"]),
        ("Lauf", ["vorwärts"]),
        ("unit", ["mph"]),
        ("late", [None] * 500 + ["Sun"]),
    ],
)
def test_an_unknown_column_that_may_limit_a_row_is_refused_by_name(town, header, values):
    rows = with_column(header, values)
    for make in (rows.copy, lambda: rows.set_index(header), lambda: io.StringIO(rows.to_csv())):
        with pytest.raises(navcore.InputError, match=f"'{header}' is not known.*ignore_columns"):
            navcore.Traffic.read(make(), town)
        assert navcore.Traffic.read(make(), town, ignore_columns=[header]).rows == len(rows)


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("name", ["Sun", "Mill Lane"]),
        ("why", ["closed since Monday", "roadworks"]),
        ("cars", [3, 120, 57]),
        ("lanes", [1, 2]),
        ("r2", [0.93, 0.5]),
        ("travel_time_s", [12, 7]),
        ("vehicles_per_hour", [1200]),
        ("osm_start_node_id", [1803888000]),
        ("highway", ["primary", "A4", "M4"]),
        ("date", [None]),
    ],
)
def test_harmless_columns_are_passed_over(town, header, values):
    rows = with_column(header, values)
    for source in (rows, rows[::-1], io.StringIO(rows.to_csv())):
        assert navcore.Traffic.read(source, town).rows == len(rows)


def test_a_header_that_plainly_means_a_known_column_is_read(town):
    def read(headers):
        text = f"way_id,speed_kmh,{headers}\n102,0,Sun,2,3\n"
        return vars(factors_of(navcore.Traffic.read(io.StringIO(text), town), town))

    assert read("Day Name,start_hour,hour_to") == read("weekday,start,end")


def test_ignored_columns_may_be_known_ones_but_must_exist(town):
    text = "id,way_id,speed_kmh,from,to\n1,102,5,Mill Lane,High Street\n"
    traffic = navcore.Traffic.read(io.StringIO(text), town, ignore_columns=["ID", "from", "to"])
    assert (traffic.rows, traffic.unknown_ways) == (1, [])
    with pytest.raises(navcore.InputError, match="no column 'form' .* did you mean 'from'"):
        navcore.Traffic.read(io.StringIO(text), town, ignore_columns=["id", "form"])


def test_a_header_alone_means_no_traffic(town):
    assert navcore.Traffic.read(io.StringIO("way_id,speed_kmh\n"), town).rows == 0


def test_the_whole_file_must_be_unicode(town):
    text = "way_id,speed_kmh\n" + "101,5\n" * 12_000 + "101,é\n"
    with pytest.raises(navcore.InputError, match="line 12002: it is not UTF-8 .* --encoding"):
        navcore.Traffic.read(io.BytesIO(text.encode("cp1252")), town)


@pytest.mark.parametrize("saved_as", ["cp1252", "utf-8", "utf-16"])
def test_a_named_encoding_is_for_a_file_that_is_not_unicode(town, saved_as):
    file = io.BytesIO("way_id,speed_kmh\n101,é\n".encode(saved_as))
    with pytest.raises(navcore.InputError, match="line 2: 'é'"):
        navcore.Traffic.read(file, town, encoding="Windows-1252")


@pytest.mark.parametrize("seed", range(5))
def test_slots_agree_with_painting_the_week_hour_by_hour(town, seed):
    chance, lines = random.Random(seed), ["way_id,direction,speed_kmh,weekday,start,end"]
    untimed, painted = chance.randrange(1, 10), {}
    for _ in range(15):
        speed, day = chance.randrange(10), chance.randrange(7)
        start, length = chance.randrange(24), chance.randrange(1, 25)
        lines.append(f"101,forward,{speed},{DAYS[day]},{start}:00,{(start + length) % 24}:00")
        painted |= {(24 * day + start + hour) % 168: speed for hour in range(length)}
    lines.insert(chance.randrange(1, 16), f"101,forward,{untimed},,,")
    factors = factors_of(navcore.Traffic.read(io.StringIO("\n".join(lines)), town), town)
    (_, usual), *slots = struct.iter_unpack("qd", factors.slots)
    for hour in range(168):
        factor = [factor for start, factor in slots if start <= hour * 360_000][-1]
        assert factor / usual * untimed == pytest.approx(painted.get(hour, untimed))


def test_every_way_is_found_and_equal_ones_share_their_timetable(town, town_pack):
    ids = {one.way for one in SpecPack(town_pack).roads[1].values()}
    asked = range(min(ids) - 3, max(ids) + 4)
    text = "way_id,speed_kmh\n" + "".join(f"{way},3\n" for way in asked)
    traffic = navcore.Traffic.read(io.StringIO(text), town)
    assert traffic.unknown_ways == sorted(set(asked) - ids)
    factors = factors_of(traffic, town)
    assert len(factors.first) - 1 == len(set(factors.timetables)) < len(factors.keys)


@pytest.mark.release
def test_reading_takes_little_more_than_the_result(town, tmp_path):
    chance, count = random.Random(1), 40_000
    with open(tmp_path / "t.csv", "w") as file:
        print("way_id,speed_kmh,weekday,start,end", file=file)
        for _ in range(count):
            minute = f"{chance.randrange(24)}:{chance.randrange(60):02}"
            cells = chance.randrange(101, 110), chance.random(), chance.choice(DAYS)
            print(
                *cells, f"{minute}:10", f"{minute}:{chance.randrange(11, 60)}", sep=",", file=file
            )
    navcore.Traffic.read(io.StringIO(TEXT), town)  # so that imports are not counted
    tracemalloc.start()
    try:
        traffic = navcore.Traffic.read(tmp_path / "t.csv", town)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    result = 8 * len(factors_of(traffic, town).slots)
    assert traffic.rows == count and result > 30 * count
    assert peak < result + 30 * count + 2**20
