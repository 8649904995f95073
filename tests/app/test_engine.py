"""The engine in a browser gives the answers of the native one."""

import contextlib
import json
from pathlib import Path

import pytest

import navcore
from navcore.app.site import write_app
from tests.support.harness import ROOT, release
from tests.support.servers import client_of
from tools.app_hosts import Probe, hosting_folder
from tools.release import answers
from tools.simulation import track_writer

pytestmark = release
SMALL_CACHE = "from navcore.pack import paged; paged.CACHE_BYTES = 1 << 20"


@pytest.fixture
def probing(runtime, browser_named, tmp_path):
    @contextlib.contextmanager
    def probe_on(pack, browser="chromium"):
        write_app([pack], tmp_path / "app", print)
        context = browser_named(browser).new_context()
        with hosting_folder(tmp_path / "app") as host, contextlib.closing(context):
            yield Probe(context.new_page(), host.address)

    return probe_on


def answers_in(probe, rounds):
    probe.run(f"__name__ = 'answers'\n{Path(answers.__file__).read_text()}")
    return probe.run(f"'\\n'.join(answers(PACK, {rounds}))").split("\n")


def test_every_kind_of_query_on_malta(probing, real_pack):
    pack = real_pack("malta.osm.pbf", ("car", "bicycle", "foot"))
    native = list(answers.answers(str(pack), 2))
    assert len({line.partition(":")[0] for line in native if "refused" not in line}) > 30
    with probing(pack) as probe:
        assert answers_in(probe, 2) == native
        probe.restart()
        probe.run(SMALL_CACHE)  # so that pages come and go in the middle of searches
        assert answers_in(probe, 1) == native[: len(native) // 2]


@pytest.mark.parametrize(("major", "browser"), [(1, "chromium"), (2, "chromium"), (3, "firefox")])
def test_a_pack_of_each_format(probing, major, browser):
    pack = ROOT / "formats" / f"golden-{major}.navpack"
    with probing(pack, browser) as probe:
        assert answers_in(probe, 1) == list(answers.answers(str(pack), 1))


def test_a_kernel_that_meets_damage_gives_no_answer(probing, real_pack):
    script = """
import navcore
from navcore.pack.opening import open_pack
pack = open_pack(PACK)
with open(PACK, "r+b") as file:
    file.seek(pack.file_offsets()["roads/tile"])
    file.write(bytes(pack.manifest.tables["roads/tile"].bytes))
try:
    outcome = navcore.Router(PACK).route((43.73, 7.42), (43.74, 7.43)).cost
except navcore.PackError as error:
    outcome = str(error)
outcome
"""
    with probing(real_pack("monaco.osm.pbf")) as probe:
        assert probe.run(script).endswith("it is damaged: wrong checksum for roads/tile")


DRIVE = [((48, 11 + step / 2000), 1_800_000_000 + 4 * step) for step in range(20)]
DATED = [f"{lat};{lon};3 March 2027 08:00:{row:02}" for row, ((lat, lon), _) in enumerate(DRIVE)]
FILES = {
    **{kind: getattr(track_writer, kind)(DRIVE) for kind in "gpx tcx kml fit nmea geojson".split()},
    "kmz": track_writer.zipped({"doc.kml": track_writer.kml(DRIVE)}),
    "csv": "\n".join(["lat;lon;time", *DATED]).encode("utf-16"),
}


def test_the_pages_calls_and_its_files(probing, packs):
    trip = {"stops": [[48, 11], [48.005, 11.01], [47.9973, 11.004], [48, 11.02]], "profile": "car"}
    direct = trip | {"stops": trip["stops"][:2], "alternatives": True, "profile": "foot"}
    bodies = {
        "overview": {},
        "suggestions": {"text": "Μίλμπρουκ 12 hihg st"},
        "here": {"at": [48, 11.005], "radius": 30},
        "way": {"at": [48, 11.005], "id": "102"},
        "plan": {"trip": direct},
        "plan?": {"trip": trip | {"depart": "2027-03-01T08:00", "language": "de"}},
        "plan?loop": {"trip": trip | {"loop": 2}},
        "plan?track": {"trip": trip | {"track": "__~cHo`cbA?o}@"}},
        "plan?refused": {"trip": trip | {"vehicle": {"hieght_m": 3}}},
        **dict.fromkeys(("order", "gpx", "reach"), {"trip": trip}),
        "along": {"trip": trip, "text": "fuel"},
        "search": {"trip": direct, "method": "shortcuts"},
        "drive": {"trip": trip, "simulate": {"seconds": 30, "stray": True}},
    }
    requests = {name: json.dumps(body).encode() for name, body in bodies.items()}
    requests |= {f"open?name={name}": content for name, content in FILES.items()}
    client = client_of(navcore.asgi_app(packs / "town.navpack"))

    def rounded(text):
        reply = json.loads(text, parse_float=lambda number: round(float(number) + 1e-9, 5))
        return {
            key: value for key, value in reply.items() if key not in ("seconds", "title", "saved")
        }

    with probing(packs / "town.navpack") as probe:
        probe.run("from navcore.app.worker import Worker\nworker = Worker()\nworker.open(PACK)\n0")
        probe.run("from pyodide.ffi import to_js")
        for name, body in requests.items():
            native = rounded(client.post(f"/page/{name}", content=body).text)
            assert ("problem" in native) == ("refused" in name), native
            own = probe.run(f"worker.answer('/page/{name}', to_js({body!r}))[1].decode()")
            assert rounded(own) == native, name
