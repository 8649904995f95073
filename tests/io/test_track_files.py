"""`read_fixes`: each format of track, as devices and people write it, and its limits."""

import gzip
import io
import json
import os
import pickle
import sys
import zipfile

import pytest

from navcore import Fix, InputError, read_fixes
from tests.support.harness import posix_only
from tests.support.receivers import NOON, PLACE, gga, read, rmc
from tools.simulation import track_writer as writer
from tools.simulation.track_writer import WRITERS, sentence

HIGH_STREET = [((48.0, 10.998 + step / 2000), NOON + 5 * step) for step in range(10)]
NORTH_ROAD = [((48.0054, 11.001 + step / 2000), NOON + 100 + 5 * step) for step in range(10)]


def points(content):
    return [fix.point for fix in read(content)]


class Trickle(io.RawIOBase):
    """A stream that gives a byte at a time."""

    def __init__(self, content):
        self._file = io.BytesIO(content)

    def read(self, size=-1):
        return self._file.read(1)


@pytest.mark.parametrize("name", WRITERS)
def test_each_format_is_told_by_its_content(town, tmp_path, name):
    content = WRITERS[name](HIGH_STREET)
    path = tmp_path / "drive.txt"
    path.write_bytes(content)
    sources = [path, str(path), Trickle(content)]
    if name not in ("kmz", "gzip"):
        sources.append(io.BytesIO(gzip.compress(content)))
    if name not in ("kmz", "gzip", "fit"):
        sources.append(io.StringIO(content.decode()))
        sources.append(io.BytesIO(content.decode().encode("utf-16")))
    for source in sources:
        fixes = list(read_fixes(source))
        assert [fix.time for fix in fixes] == [time for _, time in HIGH_STREET]
        assert [fix.point for fix in fixes] == [
            pytest.approx(at, abs=1e-6) for at, _ in HIGH_STREET
        ]
    (route,) = town.match(path).routes
    assert route.distance_m == pytest.approx(335, abs=1)
    navigator = town.navigate(route)
    assert [navigator.update(*fix) for fix in read_fixes(path)][-1].status == "arrived"


@pytest.mark.parametrize("name", sorted(WRITERS.keys() - {"nmea"}))
def test_tracks_that_lie_apart_are_not_joined(town, tmp_path, name):
    path = tmp_path / "drives"
    path.write_bytes(WRITERS[name](HIGH_STREET, NORTH_ROAD))
    fixes = pickle.loads(pickle.dumps(list(read_fixes(path))))
    assert [number for number, fix in enumerate(fixes) if fix.starts] == [0, 10]
    expected = town.match(path)
    assert [round(route.distance_m) for route in expected.routes] == [335, 335]
    for given in (fixes, iter(fixes), read_fixes(path), [fix._replace(heading=1) for fix in fixes]):
        assert town.match(given).waypoints == expected.waypoints
    assert [round(route.distance_m) for route in town.match(fixes).routes] == [335, 335]
    assert len(town.match([fix.point for fix in fixes]).routes) == 1


@pytest.mark.parametrize("name", ["gpx", "tcx", "kml", "fit", "geojson"])
def test_tracks_that_follow_on_are_one_route(town, name):
    content = WRITERS[name](HIGH_STREET[:5], HIGH_STREET[5:])
    assert [round(route.distance_m) for route in town.match(io.BytesIO(content)).routes] == [335]


def test_gpx_fields():
    fixes = read(
        """<gpx><metadata><time>2020-01-01T00:00:00Z</time></metadata>
        <wpt lat="9" lon="9"><time>2020-01-01T00:00:00Z</time></wpt>
        <rte><rtept lat="8" lon="8"/></rte><trk><trkseg>
        <trkpt lat="1" lon="2"><course>9</course><hdop>2</hdop>
          <extensions><gpxtpx:course>9</gpxtpx:course><gpxtpx:speed>3</gpxtpx:speed></extensions>
        </trkpt>
        <trkpt lat="1" lon="2"><extensions><course>7</course></extensions><course>8</course></trkpt>
        </trkseg><trkseg>
        <trkpt lat="1" lon="2"><fix>none</fix><time>2027-03-01T13:00:00+01:00</time></trkpt>
        </trkseg></trk></gpx>"""
    )
    assert fixes == [Fix((1, 2), 9, 3, 10, None), Fix((1, 2), 8), Fix(None, time=NOON)]
    assert [fix.starts for fix in fixes] == ["track", None, "segment"]


def test_a_garmin_route_has_its_shape_after_each_point():
    shape = '<extensions><gpxx:rpt lat="2" lon="2"/><gpxx:rpt lat="3" lon="3"/></extensions>'
    route = f'<rtept lat="1" lon="1">{shape}</rtept><rtept lat="4" lon="4"/>'
    assert points(f"<gpx><rte>{route}</rte></gpx>") == [(1, 1), (2, 2), (3, 3), (4, 4)]


def test_xml_may_have_spaces_before_it_and_names_in_any_encoding():
    content = writer.tcx(HIGH_STREET).replace(b"<Lap>", b"<Notes>\xd8\xed\xe8any</Notes><Lap>")
    content = content.replace(b'"1.0"', b'"1.0" encoding="windows-1250"')
    lost = b"<Trackpoint><Time>2027-03-01T12:00:00Z</Time></Trackpoint>"
    fixes = read(b" \n  " + content.replace(b"<Track>", b"<Track>" + lost))
    assert fixes[:2] == [Fix(None, time=NOON), Fix((48.0, 10.998), time=NOON)]


def test_gpx_that_is_cut_short_gives_its_fixes_first():
    reader = read_fixes(io.BytesIO(writer.gpx(HIGH_STREET[:3])[:-15]))
    assert [next(reader).point for _ in range(3)] == [point for point, _ in HIGH_STREET[:3]]
    with pytest.raises(InputError, match="the stream, line 4: it is cut short"):
        next(reader)


@pytest.mark.parametrize(
    "coordinates",
    ["\n 2,1,0 4,3,0\n", "2,1 4,3", "2, 1, 0 4, 3, 0", "2, 1 4, 3", "2,1,0,4,3,0", "2,1, 4,3,"],
)
def test_kml_lines_as_google_earth_takes_them(coordinates):
    others = (
        "<Point><coordinates>9,9</coordinates></Point>"
        "<Polygon><LinearRing><coordinates>7,7 8,8 7,7</coordinates></LinearRing></Polygon>"
    )
    line = f"<LineString><coordinates>{coordinates}</coordinates></LineString>"
    assert points(f'<kml xsi:a="b"><Placemark>{others}{line}</Placemark></kml>') == [(1, 2), (3, 4)]


def test_a_kml_drive_that_is_written_twice_is_read_once():
    coordinates = " ".join(f"{lon},{lat}" for (lat, lon), _ in HIGH_STREET)
    line = (
        f"<Placemark><LineString><coordinates>{coordinates}</coordinates></LineString></Placemark>"
    )
    content = writer.kml(HIGH_STREET).replace(b"</kml>", f"{line}</kml>".encode())
    assert [fix.time for fix in read(content)] == [time for _, time in HIGH_STREET]


def test_loose_points_are_put_in_order_of_time():
    marks = "".join(
        f"<Placemark><TimeStamp><when>{writer.iso(time)}</when></TimeStamp>"
        f"<Point><coordinates>{lon},{lat}</coordinates></Point></Placemark>"
        for (lat, lon), time in reversed(HIGH_STREET)
    )
    features = [
        {
            "geometry": {"type": "Point", "coordinates": at[::-1]},
            "properties": {"Time": 1000 * time},
        }
        for at, time in reversed(HIGH_STREET)
    ]
    for content in (f"<kml>{marks}</kml>", json.dumps({"features": features})):
        assert [(fix.point, fix.time) for fix in read(content)] == HIGH_STREET
    assert read(writer.gpx(HIGH_STREET[::-1]))[0].time == NOON + 45  # a line keeps its order


def test_fit_may_be_chained_or_padded_but_not_damaged():
    content = writer.fit(HIGH_STREET)
    assert len(read(content + content)) == 20
    assert read(content + bytes(20)) == read(content)
    for damaged in (content[:-20], content[:50] + b"\x55" + content[51:]):
        with pytest.raises(InputError, match="damaged FIT"):
            read(damaged)


@pytest.mark.parametrize("is_gga_first", [False, True])
def test_sentences_of_one_instant_are_one_fix_and_midnight_passes(is_gga_first):
    instants = [
        [rmc("235959", "280227"), gga("235959", "2.0")],
        [rmc("000000"), gga("000000", "3.0")],
    ]
    text = "".join("".join(pair[::-1] if is_gga_first else pair) for pair in instants)
    midnight = NOON - 12 * 3600
    assert read(text) == [
        Fix((-33.75, -70.5), 90, pytest.approx(5.14444), 10, midnight - 1),
        Fix((-33.75, -70.5), 90, pytest.approx(5.14444), 15, midnight),
    ]


def test_gga_goes_on_after_the_only_rmc():
    fixes = read(rmc("235958") + gga("235959") + gga("000000") + gga("150000"))
    assert [fix.time - NOON for fix in fixes] == [43_198, 43_199, 43_200, 43_200 + 15 * 3600]


def test_nmea_keeps_dates_and_lost_fixes():
    lost = sentence("GPRMC,120001,V,,,,,,,010327,,,N")
    fixes = read(rmc("120000") + lost + rmc("120001", "030327"))
    assert [(bool(fix.point), fix.time - NOON) for fix in fixes] == [
        (True, 0),
        (False, 1),
        (True, 2 * 86_400 + 1),
    ]


def test_other_sentences_give_a_position_a_course_and_a_date():
    text = (
        sentence("GNZDA,120000,01,03,2027,,")
        + sentence(f"GNGLL,{PLACE},120000,A,A")
        + sentence("GNVTG,45.0,T,,M,10.0,N,18.5,K,A")
        + sentence(f"GNGNS,120001,{PLACE},AN,08,1.0,5,47,,")
    )
    assert read(text) == [
        Fix((-33.75, -70.5), 45, pytest.approx(5.14444), None, NOON),
        Fix((-33.75, -70.5), None, None, 5, NOON + 1),
    ]


@pytest.mark.parametrize("ending", ["\r\n", ""])
def test_a_sentence_that_is_cut_anywhere_is_skipped_and_counted(ending):
    whole = rmc("120001").strip()
    for length in range(1, len(whole)):
        text = rmc("120000") + whole[:length] + ending + rmc("120002")
        reader = read_fixes(io.StringIO(text))
        assert [(fix.time - NOON, fix.heading) for fix in reader] == [(0, 90), (2, 90)]
        assert reader.skipped.count == 1
        assert reader.skipped.messages[0].startswith("the stream, line 2: the sentence is cut")


def test_a_log_without_any_checksums_is_read_but_for_its_cut_sentences():
    lines = [rmc(clock).partition("*")[0] for clock in ("120000", "120001", "120002")]
    lines[0] = lines[0].partition("0.0,010327")[0]  # its course would be 9
    assert [(fix.time - NOON, fix.heading) for fix in read("\n".join(lines))] == [(1, 90), (2, 90)]


def test_a_logger_may_write_around_each_sentence():
    text = "".join(f"NMEA,{rmc(clock).strip()},1803902400000\n" for clock in ("120000", "120001"))
    assert [fix.time for fix in read(text)] == [NOON, NOON + 1]


@posix_only("pipe that does not block")
@pytest.mark.parametrize("mode", ["rb", "r"])
def test_a_live_fix_is_given_before_the_next_sentence_comes(mode):
    reading, writing = os.pipe()
    os.set_blocking(reading, False)  # so that reading too far fails, and does not hang
    with open(reading, mode) as stream, open(writing, "wb", buffering=0) as receiver:
        reader = read_fixes(stream)
        for second in range(3):
            receiver.write((gga(f"12000{second}") + rmc(f"12000{second}")).encode())
            fix = next(reader)
            assert (fix.time, fix.heading, fix.accuracy_m) == (NOON + second, 90, 10)


def test_csv_columns_and_encodings():
    text = "Vehicle;Date;Time (UTC);Lat;Lon;Course;speed_kmh;accuracy\n"
    text += "Říčany;01.03.2027;12:00:00;48,5;11,5;90;36;7\n"
    (fix,) = read(text.encode("cp1250"), encoding="cp1250")
    assert (fix, fix.track_id) == (Fix((48.5, 11.5), 90, 10, 7, NOON), "Říčany")
    with pytest.raises(InputError, match="--encoding"):
        read(text.encode("cp1250"))


def test_a_missing_library_is_named(monkeypatch):
    for module, content in (("pynmea2", rmc("120000")), ("fitdecode", writer.fit(HIGH_STREET))):
        monkeypatch.setitem(sys.modules, module, None)
        with pytest.raises(InputError, match=f"pip install {module}"):
            read(content)


REFUSALS = {
    "200 times its size": lambda: gzip.compress(b"<gpx>" + b"<a>" * 2_000_000),
    "200 times": lambda: writer.zipped({"doc.kml": b"<kml>" + b" " * 6_000_000}),
    "deeper than the limit of 64": lambda: b"<gpx>" + b"<a>" * 100,
    "more elements than the limit": lambda: b"<gpx>" + b"<a/>" * 150_000,
    "text is longer than the limit of 2 MiB": lambda: b"<gpx><desc>" + b"1" * 3_000_000,
    "entities": lambda: b'<!DOCTYPE gpx [<!ENTITY a "<b>"><!ENTITY c "&a;&a;">]><gpx>&c;</gpx>',
    "line is longer than the limit": lambda: b"$GPRMC," + b"1" * 200_000,
    "bad sentences in a row": lambda: b"$GPRMC,\n" * 60_000,
    "64 MiB for GeoJSON": lambda: b'{"coordinates":' + b" " * (64 << 20),
    "more messages than the limit": lambda: writer.fit_file(writer.FIT_DEFINITIONS * 6000),
    "not packed by Deflate": lambda: writer.zipped({"doc.kml": b"<kml/>"}, zipfile.ZIP_LZMA),
    "2 track files": lambda: writer.zipped({"a.gpx": b"", "b.gpx": b""}),
    "cut short": lambda: WRITERS["gzip"](HIGH_STREET)[:-12],
    "not GPX, TCX or KML": lambda: b"<osm></osm>",
    "no header row": lambda: b"Dear all," + b"\n" * 20_000 + b"lat,lon\n1,2",
}


@pytest.mark.parametrize("cause", REFUSALS)
def test_what_is_refused(cause):
    with pytest.raises(InputError, match=f"^the stream.*{cause}"):
        read(REFUSALS[cause]())


def test_a_long_kml_line_is_within_the_limits():
    coordinates = "11.000000000,48.000000000,500.000000000 " * 60_000
    line = f"<LineString><coordinates>{coordinates}</coordinates></LineString>"
    assert len(read(f"<kml>{line}</kml>")) == 60_000
