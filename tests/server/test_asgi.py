"""The ASGI application: mounting it, who may ask it, and how much."""

import asyncio
import gc
import gzip
import json
import threading

import pytest
from starlette.applications import Starlette
from starlette.responses import PlainTextResponse
from starlette.routing import Mount, Route

import navcore
from navcore.server import bodies
from tests.support.harness import eventually
from tests.support.servers import client_of

ENDS = [[10.998, 48], [11.02, 48]]
ROUTE = "/route/v1/car/10.998,48;11.02,48"
SITE = "https://maps.example"
JSON = {"content-type": "application/json"}


@pytest.fixture(scope="module")
def client(town_pack):
    with client_of(navcore.asgi_app(town_pack)) as client:
        yield client


def metres(reply):
    return reply.json()["routes"][0]["distance"]


@pytest.mark.parametrize("prefix", ["/maps", "/a b/é", "/route"])
def test_it_is_mounted_under_a_prefix(town_pack, town, prefix):
    routes = [Route("/", PlainTextResponse("home")), Mount(prefix, navcore.asgi_app(town_pack))]
    expected = pytest.approx(town.route((48, 10.998), (48, 11.02)).distance_m, abs=0.1)
    with client_of(Starlette(routes=routes)) as client:
        assert client.get("/").text == "home"
        assert metres(client.get(prefix + ROUTE)) == expected
        assert metres(client.get(f"{prefix}/route/v1/car/polyline(__~cHo`cbA?ohC)")) == expected
        assert metres(client.post(f"{prefix}/route/v1/car", json={"coordinates": ENDS})) == expected
        assert client.get(f"{prefix}/search?q=mill+lane").json()[0]["name"] == "Mill Lane"
        assert 'src="page/main.js"' in client.get(prefix).text
        assert "startMap" in client.get(f"{prefix}/page/main.js").text


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"allow_origins": SITE}, "allow_origins must be a list"),
        ({"allow_origins": ["maps.example"]}, "a scheme and a host"),
        ({"allow_origins": [f"{SITE}/app"]}, "a scheme and a host"),
        ({"allow_hosts": ["*.example"]}, "a name such as"),
        ({"limits": {"tables": 5}}, "table_side"),
        ({"limits": {"nearest": 0}}, "nearest"),
        ({"changes": {"exclude": ["toll"]}}, "function"),
    ],
)
def test_a_bad_option_is_named(town_pack, options, words):
    with pytest.raises(navcore.InputError, match=words):
        navcore.asgi_app(town_pack, **options)


def test_an_application_that_is_let_go_of_stops_watching(town_pack):
    before = set(threading.enumerate())
    application = navcore.asgi_app(town_pack)
    (watcher,) = set(threading.enumerate()) - before
    del application
    gc.collect()
    assert eventually(lambda: not watcher.is_alive())


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({}, 200),
        *(({"host": name}, 200) for name in ("localhost:80", "LOCALHOST.", "[::1]:5", "127.0.0.2")),
        *(
            ({"host": name}, 403)
            for name in ("van.test", "127.0.0.1.van.test", "localhost.van.test", "192.168.4.1", "")
        ),
        ({"origin": "http://127.0.0.1:5000"}, 200),
        *(({"origin": origin}, 403) for origin in (SITE, "null", "http://127.0.0.1:5001")),
        ({"origin": "http://van.test", "host": "van.test", "sec-fetch-site": "same-origin"}, 403),
        ({"origin": SITE, "sec-fetch-site": "same-origin"}, 200),  # through a proxy
        ({"sec-fetch-site": "cross-site", "sec-fetch-dest": "image"}, 403),
        ({"sec-fetch-site": "same-site", "sec-fetch-dest": "iframe"}, 403),
        ({"sec-fetch-site": "cross-site", "sec-fetch-dest": "document"}, 200),
        ({"sec-fetch-site": "cross-site", "sec-fetch-dest": "document", "origin": SITE}, 403),
    ],
    ids=str,
)
def test_by_default_only_its_own_pages_are_answered(client, headers, status):
    for reply in (client.get(ROUTE, headers=headers), client.post("/page/plan", headers=headers)):
        assert reply.status_code == status
        assert "access-control-allow-origin" not in reply.headers
        assert status == 200 or "--allow-" in reply.json()["message"]


def test_allowed_origins_may_read_replies_and_refusals(town_pack):
    options = {"allow_origins": ["HTTPS://Maps.Example:443/"], "allow_hosts": ["Van.test:80"]}
    client = client_of(navcore.asgi_app(town_pack, **options))
    asked = {"origin": SITE, "host": "van.test:5000"}
    replies = [
        client.get(ROUTE, headers=asked),
        client.options(ROUTE, headers=asked),
        client.post("/route/v1/car", headers=asked, content=b" " * 1_000_000),
        client.get("/", headers={"sec-fetch-site": "cross-site", "referer": f"{SITE}/a"}),
    ]
    assert [reply.status_code for reply in replies] == [200, 204, 400, 200]
    assert {reply.headers["access-control-allow-origin"] for reply in replies} == {SITE}
    assert "Origin" in client.get(ROUTE).headers["vary"]
    assert client.get(ROUTE, headers={"origin": f"{SITE}.test"}).status_code == 403


def test_on_a_network_any_host_name_is_answered_but_no_other_origin(client):
    assert client.get(f"https://192.168.4.1{ROUTE}", headers={"host": "van.local"}).is_success
    assert client.get(f"https://192.168.4.1{ROUTE}", headers={"origin": SITE}).status_code == 403


@pytest.mark.parametrize("path", [f"{ROUTE}?steps=true", "/", "/page/maplibre/maplibre-gl.css"])
@pytest.mark.parametrize(
    ("accepted", "is_packed"),
    [("gzip", True), ("br, GZIP;q=0.5", True), ("gzip;q=0, br", False), ("identity", False)],
)
def test_gzip_is_sent_to_those_who_take_it(client, path, accepted, is_packed):
    plain = client.get(path, headers={"accept-encoding": ""}).content
    with client.stream("GET", path, headers={"accept-encoding": accepted}) as reply:
        sent = b"".join(reply.iter_raw())
    assert reply.headers.get("content-encoding") == ("gzip" if is_packed else None)
    assert int(reply.headers["content-length"]) == len(sent)
    assert (gzip.decompress(sent) if is_packed else sent) == plain


def test_every_value_of_a_repeated_option_counts_or_it_is_refused(client):
    both = metres(client.get(f"{ROUTE}?avoid_ways=102,108"))
    assert both not in {metres(client.get(f"{ROUTE}?avoid_ways={way}")) for way in (102, 108)}
    assert metres(client.get(f"{ROUTE}?avoid_ways=102&avoid_ways=108")) == both
    body = {"coordinates": ENDS, "avoid_ways": [102]}
    assert metres(client.post("/route/v1/car?avoid_ways=108", json=body)) == both
    assert client.get(f"{ROUTE}?steps=true&steps=true").is_success
    twice = f'{{"coordinates": {ENDS}, "avoid_ways": [102], "avoid_ways": [104]}}'
    for reply, name in (
        (client.get(f"{ROUTE}?steps=true&steps=false"), "steps"),
        (client.get(f"{ROUTE}?vehicle=height_m:4&vehicle=height_m:2"), "height_m"),
        (client.get("/search?q=mill&q=high"), "q"),
        (client.post("/route/v1/car", content=twice, headers=JSON), "avoid_ways"),
    ):
        assert reply.status_code == 400 and name in reply.json()["message"]


def test_a_body_may_give_the_vehicle_as_an_object(client):
    posted = client.post("/route/v1/car", json={"coordinates": ENDS, "vehicle": {"height_m": 4.5}})
    assert posted.json() == client.get(f"{ROUTE}?vehicle=height_m:4.5").json()
    nested = client.post("/route/v1/car", json={"coordinates": ENDS, "radiuses": [{}, {}]})
    assert "radiuses" in nested.json()["message"]


@pytest.mark.parametrize("path", ["/route/v1/car", "/table/v1/car", "/page/plan", "/health"])
@pytest.mark.parametrize("item", [b"[11,48],", b"[[[[]]]],", b"{},"])
@pytest.mark.parametrize("size", [1 << 24, 500_000])
def test_a_body_too_large_for_its_service_is_refused_unparsed(
    client, monkeypatch, path, item, size
):
    body = b'{"coordinates": [' + item * (size // len(item) - 9) + b"0]}"
    with monkeypatch.context() as patch:
        patch.setattr(json, "loads", None)
        reply = client.post(path, content=body, headers=JSON)
    assert (reply.status_code, reply.json()["code"]) == (400, "TooBig")


def test_the_largest_request_that_a_service_takes_fits_its_body(client):
    count = 5000
    body = {
        "coordinates": [[11 + step / 3e5, 48.00000000000001] for step in range(count)],
        "timestamps": list(range(1_800_000_000, 1_800_000_000 + count)),
        "radiuses": [10.123456789012345] * count,
        "bearings": [[90, 180]] * count,
        "hints": ["x" * 112] * count,
        "avoid_ways": list(range(10**9, 10**9 + 1000)),
    }
    reply = client.post("/match/v1/car", content=json.dumps(body, indent=4), headers=JSON)
    assert len(reply.json()["tracepoints"]) == count


@pytest.mark.parametrize(
    "content",
    [
        b"lat,lon\n" + b"1,1\n" * 2000,
        b'{"type": "LineString", "coordinates": [' + b"[[[]]]," * 2000,
        b"<kml><LineString><coordinates>" + b"1,1 " * 2000 + b"</coordinates></LineString></kml>",
        b"<gpx><trk><trkseg>" + b'<trkpt lat="1" lon="1"/>' * 2000 + b"</trkseg></trk></gpx>",
    ],
    ids=["CSV", "GeoJSON", "KML", "GPX"],
)
def test_the_page_opens_no_file_with_too_many_points(client, monkeypatch, content):
    monkeypatch.setattr("navcore.server.page.uploads.MOST_FILE_FIXES", 1000)
    reply = client.post("/page/open?name=big", content=gzip.compress(content))
    assert "big: it has more" in reply.json()["problem"]


class Uploader:
    """A client that sends a body of spaces when it is told to."""

    def __init__(self, application, path):
        self.parts = asyncio.Queue()
        self.status = None
        scope = {"type": "http", "method": "POST", "path": path, "query_string": b"", "headers": []}
        self.task = asyncio.create_task(application(scope, self.parts.get, self._note))

    async def _note(self, message):
        self.status = message.get("status", self.status)

    async def send(self, size, more=True):
        await self.parts.put({"type": "http.request", "body": b" " * size, "more_body": more})
        await asyncio.sleep(0)
        await asyncio.sleep(0)

    async def leave(self):
        await self.parts.put({"type": "http.disconnect"})
        await self.task


def test_all_bodies_share_one_budget_that_large_ones_cannot_fill(town_pack):
    async def crowd(application, count, size):
        uploaders = [Uploader(application, "/page/open") for _ in range(count)]
        for uploader in uploaders:
            await uploader.send(size)
        return uploaders

    async def check(application):
        for _ in range(2):  # all is given back
            large = await crowd(application, 40, 15_000_000)
            assert [uploader.status for uploader in large] == [None] * 2 + [503] * 38
            middling = await crowd(application, 40, 1_000_000)
            assert sum(uploader.status is None for uploader in middling) == 20
            small = await crowd(application, 1100, 16_000)
            held = 50_000_000 + 16_000 * sum(uploader.status is None for uploader in small)
            assert 0 <= (64 << 20) - held < 16_000 and small[-1].status == 503
            for uploader in (*large, *middling, *small):
                await uploader.leave()

    asyncio.run(check(navcore.asgi_app(town_pack)))


def test_a_body_that_never_ends_is_given_up(town_pack, monkeypatch):
    async def status():
        uploader = Uploader(navcore.asgi_app(town_pack), "/page/open")
        await uploader.send(1)
        await uploader.task
        return uploader.status

    monkeypatch.setattr(bodies, "BODY_S", 0.01)
    monkeypatch.setattr(bodies, "DISCARD_PAUSE_S", 0.01)
    assert asyncio.run(status()) == 408
