"""The map page in real browsers. Any console error, or request to another host, fails a test."""

import contextlib
import signal
import sys

import gpxpy
import pytest
from playwright.sync_api import expect
from starlette.applications import Starlette
from starlette.responses import HTMLResponse
from starlette.routing import Mount

import navcore
from navcore.maps.pictures.styles import STYLES
from tests.support.browsers import DESKTOP, DEVICE, MAP, SIDEWAYS, UPRIGHT, User
from tests.support.harness import ROOT, TOWN, for_release
from tests.support.receivers import gpx
from tests.support.servers import hosting, serving
from tools.servers import started
from tools.simulation.drives import Path

pytestmark = pytest.mark.slow
MARKUP = "<img src=x onerror=window.hacked=1>"
ACROSS = "stop=48,10.998&stop=48,11.02"
ON_HIGH_STREET, ON_FOOT = (48, 11.0101), "stop=47.9985,11&stop=48.0054,11.012&profile=foot"
NAMES = (
    f"{MAP}.queryRenderedFeatures({{layers: ['streets', 'towns']}})"
    ".map((one) => one.properties.name)"
)
SETUPS = {
    "chromium-desktop-mouse": DESKTOP,
    "chromium-desktop-keyboard": DESKTOP,
    "chromium-upright-finger": UPRIGHT,
    "chromium-sideways-finger": SIDEWAYS,
    "firefox-desktop-mouse": DESKTOP,
    "firefox-desktop-keyboard": DESKTOP,
    "firefox-upright-finger": UPRIGHT,
    "firefox-sideways-finger": SIDEWAYS,
}
MOUSE, KEYBOARD, UPRIGHT_FINGER, SIDEWAYS_FINGER = (name for name in SETUPS if "chromium" in name)
# To spare time, Firefox's mouse has only the test of double clicks.
MOST_SETUPS = [name for name in SETUPS if name != "firefox-desktop-mouse"]
EACH_HAND = [MOUSE, UPRIGHT_FINGER, "firefox-desktop-keyboard"]


def on(usual, setups=()):
    """Runs a test in its `usual` set-up every time, and in the other `setups` for a release."""
    further = [for_release(name) for name in setups if name != usual]
    return pytest.mark.parametrize("setup", [usual, *further])


once = on(MOUSE)


@pytest.fixture(scope="module")
def pack(tmp_path_factory):
    folder = tmp_path_factory.mktemp("page")
    (folder / "map.osm").write_text(
        TOWN.read_text().replace("Coast Road", MARKUP.replace("<", "&lt;"))
    )
    hill, indexes = ROOT / "sample_maps" / "hill.zip", ["separators", "shortcuts", "cells"]
    navcore.compile_map(
        folder / "map.osm", folder / "p", profiles=["car", "foot"], elevation=hill, indexes=indexes
    )
    return folder / "p"


@pytest.fixture(scope="module")
def address(pack):
    with serving(pack, "--allow-host", "van.test") as address:
        yield address


@pytest.fixture
def user(setup, browser_named, address):
    name, _, hand = setup.split("-")
    user = User(browser_named(name), SETUPS[setup], hand, address)
    with contextlib.closing(user.context):
        yield user
        assert (user.errors, user.value("window.hacked")) == ([], None)
        assert user.hosts == {user.address}


def card(route):
    return f"{round(route.duration_s / 60)} min{route.distance_m / 1000:.1f} km"


@on(MOUSE, MOST_SETUPS)
def test_planning(user, pack):
    router, chosen = navcore.Router(pack), user["#routes [aria-pressed=true]"]

    def found(*texts):
        return [router.search(one)[0] for one in texts]

    user.open(ACROSS)
    expect(user["#steps"]).to_contain_text(f"onto {MARKUP}")
    user.until(f"{NAMES}.includes('Millbrook')")
    user.search(0, "3 high st", "3 High Street")
    user.search(1, "the ancor", "The Anchor")
    expect(chosen).to_have_text(card(router.route(*found("3 high st", "the anchor"))))
    # The focus would keep a phone's keyboard over the route.
    assert user["#stops input:focus"].count() == (user.hand != "finger")
    for stop, text in ((1, "Millbrook Station"), (2, "Crust and Crumb")):
        user.press("Add stop")
        user.search(stop, text[:-2], text)
    places = found("3 high st", "crust and crumb", "millbrook station", "the anchor")
    user.press("Best order")
    expect(chosen).to_have_text(card(router.trip(places, closed=False, keep_last=True)))
    assert user.stops() == ["3 High Street", "Crust and Crumb", "Millbrook Station", "The Anchor"]
    for button in ("Move up Stop 1", "Remove Stop 2", "Swap"):
        user.press(button)
        user.settle()  # or the new route could move the next button from under the finger
    assert user.stops() == ["The Anchor", "3 High Street", "Crust and Crumb"]
    user.press("Remove Stop 1")
    user.press("foot")
    walk = router.route(places[3], places[1], profile="foot")
    expect(chosen).to_have_text(card(walk))
    expect(user["#heights"]).to_contain_text(f"{walk.ascent_m:.0f} m up")
    user.menu_at(ON_HIGH_STREET)
    user.press("End here")
    assert "High Street" in user.stops()[1]
    user.press("Round trip")
    user.type("#loop-length", "2")
    user.page.keyboard.press("Enter")
    start = tuple(user.value("(await import('./page/trip.js')).trip.stops[0].at"))
    expect(chosen).to_have_text(card(router.round_trip(start, 2000, profile="foot")))
    user.press("Another loop")
    expect(chosen).to_have_text(card(router.round_trip(start, 2000, seed=1, profile="foot")))


@on(UPRIGHT_FINGER, MOST_SETUPS)
def test_closing_is_deliberate_and_the_link_keeps_the_trip(user):
    user.open(ACROSS)
    steps, closures = user["#steps"], user["#closures li"]
    if user.hand != "keyboard":
        user.touch((48, 10.998))  # a pin
        user.page.wait_for_timeout(600)
        expect(user["#menu"]).to_be_hidden()
    user.menu_at(ON_HIGH_STREET)
    assert closures.count() == 0
    user.press("Close High Street")
    expect(steps).to_contain_text("Bypass")
    user.press("Undo closing High Street")
    expect(steps).not_to_contain_text("Bypass")
    user.menu_at(ON_HIGH_STREET)
    user.press("Close High Street")
    user.press("foot")
    user.page.reload()
    user.settle()
    expect(closures).to_contain_text(["Closed: High Street"])
    expect(user["#profiles [aria-pressed=true]"]).to_have_text("foot")
    user.until(f"(await {MAP}.getSource('closed').getData()).features.length === 3")
    user.value("history.back()")
    expect(user["#profiles [aria-pressed=true]"]).to_have_text("car")
    expect(steps).to_contain_text("Bypass")
    user.value("void (location.hash += '&exclude=toll&exclude=cows')")
    expect(user["#problem"]).to_contain_text("exclude=cows")
    expect(steps).to_contain_text("North Road")
    user.press("Open High Street again")
    expect(steps).not_to_contain_text("North Road")
    assert closures.count() == 0


@on(KEYBOARD, MOST_SETUPS)
def test_a_chosen_route_outlasts_settings_and_the_view_says_what_ran(user):
    user.open(ON_FOOT)
    other = user["#routes button"].nth(1)
    user.press("#routes button >> nth=1")
    expect(other).to_have_attribute("aria-pressed", "true")
    (line,) = user.drawn("route")
    user.press("#options summary")
    user.press("#exclude [value=ferry]", "Space")
    user.choose("#units", "imperial")
    user.choose("#language", "de")
    expect(user["#steps"]).to_contain_text("abbiegen")
    expect(other).to_contain_text(" mi")
    user.choose("#language", "en")
    user.press("#exclude [value=ferry]", "Space")
    user.press("#insight summary")
    user.press("#reach", "Space")
    user.choose("#method", "dijkstra")
    expect(user["#effort"]).to_contain_text("Ran dijkstra, from the start only")
    user.until(f"(await {MAP}.getSource('reach').getData()).features.length === 3")
    assert user.drawn("route") == [line] and other.get_attribute("aria-pressed") == "true"
    user.menu_at((48.0027, 11.002))
    user.press("Close Market Row")
    expect(user["#effort"]).to_contain_text("Ran dijkstra, from both ends")
    user.choose("#method", "shortcuts")
    expect(user["#effort"]).to_contain_text("Ran cells in place of shortcuts")


@on(SIDEWAYS_FINGER, MOST_SETUPS)
def test_a_gap_is_drawn_and_stated_and_all_fits_either_way_up(user):
    user.open("stop=48,10.998&stop=48.0005,11.06")
    expect(user["#gaps"]).to_contain_text("Destination is 2.7 km from the nearest road")
    expect(user["#steps li"].last).to_contain_text("The road goes no nearer")
    (gap,) = user.drawn("gaps")
    assert gap["geometry"]["coordinates"] == [[11.06, 48.0005], [11.0243, 48.00054]]
    size = user.page.viewport_size
    for width, height in (size.values(), [*size.values()][::-1]):
        user.page.set_viewport_size({"width": width, "height": height})
        user.page.wait_for_timeout(300)
        user.settle()
        own, panel = (user[one].bounding_box() for one in ("#map", "aside"))
        assert (
            own["x"] >= panel["x"] + panel["width"] - 1
            or own["y"] + own["height"] <= panel["y"] + 1
        )
        assert own["width"] * own["height"] > 0.44 * width * height
        for x, y in map(user.pixel, [(48, 10.998), (48.0005, 11.06)]):
            assert 16 < x - own["x"] < own["width"] - 16 and 16 < y - own["y"] < own["height"] - 16
    user.press("#steps button >> nth=0")
    user.until(f"{MAP}.getZoom() === 17")
    user.until(f"{NAMES}.includes('High Street')")
    user.press("Whole route")
    user.until(f"{MAP}.getBounds().contains([11.06, 48.0005])")


@on(UPRIGHT_FINGER, [SIDEWAYS_FINGER])
def test_a_stop_outside_the_map_is_told_and_go_stays_in_view(user):
    user.open("stop=48,10.998&stop=48,11.0045&stop=48.0005,11.06&stop=48.0005,11.5")
    expect(user["#gaps p"]).to_have_text(
        [
            "Stop 2 is 2.7 km from the nearest road that can be used, in a straight line.",
            "Destination lies outside this map, 35.4 km from its nearest road.",
        ]
    )
    expect(user["#drive"]).to_be_in_viewport(ratio=0.99)


@on(UPRIGHT_FINGER, MOST_SETUPS)
def test_a_simulated_drive(user):
    user.open("stop=48,11.0045&stop=48.001,11.01215")
    user.press("Simulate")
    expect(user["#instruction"]).to_have_text("Turn left onto School Street")
    expect(user["#lanes"]).to_have_attribute("aria-label", "Use lane 1 of 2, from the left")
    expect(user["#limit"]).to_have_text("50")
    expect(user["#arrival"]).to_contain_text("Arrive ")
    user.press("4×")
    expect(user["#next-distance"]).to_be_empty()
    heard = user.value("heard")
    assert "en: Turn left onto School Street" in heard and "en: You have arrived" in heard[-1]
    user.press("End")
    expect(user["#routes"]).to_be_visible()


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot pause a process so")
@on(MOUSE, MOST_SETUPS)
def test_a_slow_or_stopped_server(user, pack):
    with started(pack) as server:
        user.address = server.address
        user.open(ACROSS)
        server.send_signal(signal.SIGSTOP)
        try:
            user.press("foot")
            expect(user["#busy"]).to_be_visible()
        finally:
            server.kill()
    expect(user["#trouble"]).to_contain_text("The server does not answer")
    user.press("#steps button >> nth=1")  # which needs new tiles
    expect(user["#trouble"]).to_contain_text("did not send all of the map")
    user.until(f"!{MAP}.isMoving()")
    with started(pack, "--port", user.address.rpartition(":")[2]):
        user.press("Try again")
        expect(user["#routes strong"].first).to_contain_text("21 min")
        user.until(f"{MAP}.getZoom() > 16 && {MAP}.areTilesLoaded()")
        user.until(f"{MAP}.querySourceFeatures('pack', {{sourceLayer: 'streets'}}).length")
        expect(user["#trouble"]).to_be_hidden()
        expect(user["#busy"]).to_be_hidden()
    user.errors[:] = [one for one in user.errors if "net::ERR_" not in one]  # the browser's own


@on(UPRIGHT_FINGER, [name for name in SETUPS if "keyboard" not in name])
def test_a_double_tap_closes_nothing(user, setup):
    user.open(ACROSS)
    zoom, link, at = user.value(f"{MAP}.getZoom()"), user.page.url, user.pixel(ON_HIGH_STREET)
    if user.hand == "finger":
        user.finger.tap(at, times=2)
    else:
        user.page.mouse.dblclick(*at)
    if setup != "firefox-desktop-mouse":  # whose driver sends two clicks, and no dblclick
        user.until(f"{MAP}.getZoom() > {zoom} + 0.9")
    user.page.wait_for_timeout(900)
    assert user.page.url == link and user["#closures li"].count() == 0


@on(UPRIGHT_FINGER, [name for name in SETUPS if "finger" in name])
def test_a_finger_drags_a_pin_or_the_map(user):
    user.open(ACROSS)
    user.finger.drag(user.pixel((48, 11.02)), user.pixel((48.0027, 11.0142)))
    user.until("document.querySelector('[data-key=stop-1]').value.includes('Market Row')")
    user.settle()
    link, (x, y) = user.page.url, user.pixel(ON_HIGH_STREET)
    user.finger.drag((x, y), (x - 60, y))
    user.settle()
    assert user.pixel(ON_HIGH_STREET)[0] < x - 40
    user.page.wait_for_timeout(600)
    assert user.page.url == link and user["#menu"].is_hidden()


@once
def test_a_pin_is_dragged_and_a_time_is_set(user):
    user.open("48,10.998;48,11.02")  # as the first release wrote links
    user.page.mouse.move(*user.pixel((48, 11.02)))
    user.page.mouse.down()
    user.page.mouse.move(*user.pixel((48.0027, 11.0142)), steps=4)
    user.page.mouse.up()
    user.until("document.querySelector('[data-key=stop-1]').value.includes('Market Row')")
    user.press("#options summary")
    user["#depart"].fill("2027-03-01T08:00")
    expect(user["#routes small"].first).to_contain_text("arrive 08:03")
    user.type("#vehicle [name=max_speed_kmh]", "5")
    user.page.keyboard.press("Tab")
    expect(user["#routes small"].first).to_contain_text("arrive 08:1")


@once
def test_gpx_is_saved_and_opened(user, tmp_path):
    user.open("stop=48,10.998&stop=48.0072,11.008&stop=47.9973,11.006")
    with user.page.expect_download() as saving:
        user.press("Save GPX")
    (track,) = gpxpy.parse(saving.value.path().read_text()).tracks
    metres, steps = user["#routes small"].inner_text(), user["#steps li"].count()
    assert f"{track.length_2d() / 1000:.1f} km" == metres
    user.open(ACROSS)
    (tmp_path / "bad.gpx").write_text("<gpx><trk>")
    user["#file"].set_input_files(tmp_path / "bad.gpx")
    expect(user["#problem"]).to_contain_text("ad.gpx, line 1")
    path = Path([(one.latitude, one.longitude) for one, _, _ in track.walk()])
    fixes = [{"point": path.at(along)} for along in range(0, int(path.length), 10)]
    (tmp_path / "drive.gpx").write_text(gpx(fixes))
    user["#file"].set_input_files(tmp_path / "drive.gpx")
    expect(user["#routes small"]).to_have_text([metres])
    expect(user["#track"]).to_be_visible()
    user.page.reload()
    expect(user["#routes small"]).to_have_text(metres)
    assert steps - 3 <= user["#steps li"].count() <= steps
    (tmp_path / "plan.gpx").write_text(gpx(fixes[::150], "rtept"))
    user["#file"].set_input_files(tmp_path / "plan.gpx")
    expect(user["#stops input"]).to_have_count(3)


@on(UPRIGHT_FINGER, ["firefox-sideways-finger", "firefox-desktop-keyboard"])
def test_following_the_device_and_rerouting(user):
    user.context.grant_permissions(["geolocation"], origin=user.address)
    user.context.set_geolocation({"latitude": 48, "longitude": 11.0115, "accuracy": 5})
    user.open("stop=48.0054,11&stop=48.004,11.01215&language=de")
    user.press("Von hier")
    user.until("location.hash.startsWith('#stop=48,11.0115,')")
    user.settle()
    user.press("Los")
    expect(user["#instruction"]).to_contain_text("School Street")
    for step in range(1, 16):
        user.value("skewMs += 1000")  # or the device would be faster than any car
        with user.page.expect_response("**/drive"):
            user.context.set_geolocation(
                {"latitude": 48, "longitude": 11.0115 + 0.0002 * step, "accuracy": 5}
            )
    expect(user["#instruction"]).to_contain_text("Kreisverkehr")
    assert any(one.startswith("de: ") and "Kreisverkehr" in one for one in user.value("heard"))
    assert max(lon for lon, _ in user.drawn("route")[0]["geometry"]["coordinates"]) > 11.016


@on(UPRIGHT_FINGER)
def test_a_drive_outlasts_back_and_a_reload_and_skips_a_stop(user):
    user.context.add_init_script(DEVICE)
    user.open("stop=48,11.0045&stop=48.0054,11.006&stop=48,11.009&stop=48,11.0115")
    user.search(2, "crust and cru", "Crust and Crumb")
    user.settle()
    link = user.page.url
    user.press("Go")
    user.value("moveDevice(48, 11.0045)")
    expect(user["#stop-name"]).to_have_text("Stop 1")
    user.press("Skip stop")
    expect(user["#stop-name"]).to_have_text("Stop 2: Crust and Crumb")
    distance = user["#stop-distance"].inner_text()
    line = user.drawn("route")
    user.press("Voice")
    for leaving in ("history.back()", "void (location.hash = 'stop=48,11&stop=48,11.01')"):
        user.value(leaving)
        expect(user["#drive-note"]).to_contain_text("The drive goes on")
        user.until("history.state?.isDrive")
        assert user.page.url == link
    user.page.reload()
    user.settle()
    expect(user["#stop-name"]).to_have_text("Stop 2: Crust and Crumb")
    assert user["#stop-distance"].inner_text() == distance
    assert user.drawn("route") == line
    assert user["#voice"].get_attribute("aria-pressed") == "false"
    assert user.value("[heard, locks]") == [[], 1]
    user.press("End")
    expect(user["#steps"]).to_contain_text("Crust and Crumb")
    assert user.value("[locks, sessionStorage.length]") == [0, 0]


@on(UPRIGHT_FINGER)
def test_a_lost_position_or_server_is_said_and_marked_until_it_is_back(user):
    def expect_told(words, note):
        user.until(f"heard.some((text) => text.startsWith('de: ') && text.includes('{words}'))")
        expect(user["#drive-note"]).to_have_text(note)
        assert user[".stale"].count() == bool(note)

    user.context.add_init_script(DEVICE)
    user.open("stop=48,11.0045&stop=48,11.0075&language=de")
    user.press("Los")
    user.value("moveDevice(48, 11.0045)")
    expect_told("Osten", "")
    with user.page.expect_response("**/drive"):
        user.value("(skewMs += 2000, moveDevice(48, 11.0047))")
    user.value("skewMs += 11000")
    expect_told("Kein GPS-Signal", "Keine Position. Die Entfernung kann falsch sein.")
    user.value("(skewMs += 5000, moveDevice(48, 11.0055))")
    expect_told("GPS-Signal wieder", "")
    user.page.route("**/drive", lambda route: route.abort())
    user.value("(moveDevice(48, 11.0056, 0), skewMs += 5000)")
    expect_told("Keine Verbindung", "Keine Ansagen, bis der Server antwortet. Neuer Versuch läuft.")
    assert user.value("cancelledAfter").pop() == len(user.value("heard")) - 1
    user.page.unroute("**/drive")
    expect_told("wiederhergestellt", "")
    expect(user["#trouble"]).to_be_hidden()
    queueing = "['a', 'b', 'c'].map((text) => (voice.speak(text, 'en'), cancelledAfter.length))"
    user.value("void (window.voice = await import('./page/voice.js')).silence()")
    first, second, third = user.value(queueing)
    assert (second - first, third - first) == (0, 1)  # the third drops the two before it
    assert user.value("(hideAndShow(), await null, locks)") == 1
    for lon in (11.0062, 11.0068, 11.0072):
        with user.page.expect_response("**/drive"):
            user.value(f"(skewMs += 4000, moveDevice(48, {lon}))")
    user.until("(skewMs += 2000, moveDevice(48, 11.0075, 0), locks === 0)")
    expect(user["#next-distance"]).to_be_empty()
    assert user.value("(hideAndShow(), await null, [locks, sessionStorage.length])") == [0, 0]
    user.errors[:] = [one for one in user.errors if "net::ERR_" not in one]  # the browser's own


@once
def test_it_says_why_there_is_no_position(user):
    user.address = user.address.replace("127.0.0.1", "van.test")
    user.open(ACROSS)
    user.press("From here")
    expect(user["#problem"]).to_contain_text("--certificate")
    user.press("Go")
    expect(user["#drive-note"]).to_contain_text("--certificate")


@once
def test_the_page_works_mounted_under_a_prefix(user, pack):
    with hosting(Starlette(routes=[Mount("/maps", navcore.asgi_app(pack))])) as address:
        user.address = f"{address}/maps"
        user.open(ACROSS)
        expect(user["#steps"]).to_contain_text("High Street")
        user.until(f"{NAMES}.includes('Millbrook')")
        user.page.goto("about:blank")
    user.address = address


@once
def test_a_page_of_another_origin_gets_nothing(user, pack):
    async def empty_page(scope, receive, send):
        await HTMLResponse('<link rel="icon" href="data:,">')(scope, receive, send)

    asking = "await fetch('{}/health').then((reply) => reply.status, () => 'refused')"
    with hosting(Starlette(routes=[Mount("/", empty_page)])) as other:
        user.page.goto(other)
        assert user.value(asking.format(user.address)) == "refused"
        with serving(pack, "--allow-origin", other) as opened:
            assert user.value(asking.format(opened)) == 200
    user.errors.clear()  # the browser's word of the refusal
    user.hosts -= {other, opened}


@on(MOUSE, EACH_HAND)
def test_a_doubtful_stop_is_named_and_a_contradicted_one_is_not_used(user):
    user.open(ACROSS)
    user.type("[data-key=stop-1]", "300 Mill Lane")
    user.page.keyboard.press("Tab")
    expect(user["#notes"]).to_contain_text("Destination is taken as Mill Lane, Millbrook")
    expect(user["#notes"]).to_contain_text("the map has no match for “300”")
    user.type("[data-key=stop-1]", "3 Mill Lane, Cardiff")
    expect(user.page.get_by_role("option").first).to_contain_text("address, in part")
    user.page.keyboard.press("Enter")
    expect(user["#problem"]).to_contain_text("was not found. The nearest miss is 3 Mill Lane")
    expect(user["#notes"]).to_be_empty()
    assert user.drawn("route") == []


@on(MOUSE, EACH_HAND)
def test_one_tap_makes_a_place_along_the_route_a_stop(user, pack):
    router = navcore.Router(pack)
    ends = (48, 10.998), (48, 11.02)
    (fuel,) = router.search("fuel", along=router.route(*ends))
    user.open(ACROSS)
    user.press("#along summary")
    user.press("Fuel")
    expect(user["#along-places button"]).to_contain_text(fuel.label)
    user.press("#along-places button")
    expect(user["#routes [aria-pressed=true]"]).to_have_text(card(router.route(*ends, via=[fuel])))
    assert user.stops() == ["48", fuel.name, "48"]
    user.type("#along-text", "qwertz")
    user.page.keyboard.press("Enter")
    expect(user["#along-note"]).to_contain_text("Nothing of that name or kind")


@once
def test_what_is_typed_is_used_or_marked(user, pack):
    router = navcore.Router(pack)
    user.open(ACROSS)
    user.type("[data-key=stop-0]", "crust and crumb")
    user.press("Swap")  # which takes the focus, and must still act
    route = router.route((48, 11.02), router.search("crust and crumb")[0])
    expect(user["#routes [aria-pressed=true]"]).to_have_text(card(route))
    assert user.stops() == ["48", "Crust and Crumb"]
    user.type("[data-key=stop-1]", "qwertz")
    user.page.keyboard.press("Tab")
    for _ in range(2):
        expect(user["#problem"]).to_contain_text("Destination, “qwertz”, was not found")
        expect(user["[data-key=stop-1]"]).to_have_attribute("aria-invalid", "true")
        assert user.stops() == ["48", "qwertz"] and user.drawn("route") == []
        user.page.reload()
        user.settle()
    user.value("history.back()")
    expect(user["#problem"]).to_be_empty()
    user.type("[data-key=stop-1]", "the anchor")
    user.page.keyboard.press("Escape")
    user.page.keyboard.press("Tab")
    assert user.stops() == ["48", "Crust and Crumb"]


@once
def test_every_box_shows_what_is_in_force(user):
    def enter(name, text):
        user.type(f"[name={name}]", text)
        user.page.keyboard.press("Enter")

    height = user["[name=height_m]"]
    user.open(ACROSS)
    user.press("#options summary")
    enter("height_m", "4,5")
    enter("height_m", "3")
    for shown in ("4.5", ""):
        user.value("history.back()")
        expect(height).to_have_value(shown)
    enter("height_m", "4.5")
    for refused in ("-2", "tall", "5000", "1,000"):
        enter("height_m", refused)
        expect(user["#problem"]).to_contain_text(f"not “{refused}”; it stays 4.5")
        assert height.input_value() == "4.5" and "height_m:4.5" in user.page.url
    enter("max_speed_kmh", "300")
    expect(user["#notes"]).to_contain_text("A top speed of 300 km/h has no effect")
    expect(user["#problem"]).to_be_empty()
    user.press("#depart")
    user.page.keyboard.type("03")
    user.press("#options summary")
    expect(user["#problem"]).to_contain_text("a whole date and time")


@on(UPRIGHT_FINGER)
def test_preferences_steer_the_route_and_outlast_a_reload(user, pack):
    router, ends = navcore.Router(pack), ((48, 10.998), (48, 11.02))
    factors = {f"highway={name}": 3 for name in ("primary", "secondary", "trunk")}
    route = router.route(*ends, cost_factor=factors, speed_factor=0.5)
    user.open(ACROSS)
    user.press("#options summary")
    user.page.get_by_label("Main roads").select_option("3")
    user.type("#speed-factor", "50")
    user.page.keyboard.press("Enter")
    for _ in range(2):
        expect(user["#routes"]).to_contain_text(card(route))
        expect(user["#speed-factor"]).to_have_value("50")
        expect(user["#likes select"].first).to_have_value("3")
        user.page.reload()
    assert card(route) != card(router.route(*ends))


@on(UPRIGHT_FINGER, ["chromium-sideways-finger"])
def test_every_message_is_in_view_and_read_out(user, tmp_path):
    def expect_told(words):
        message = user["[role=alert] .note"].filter(has_text=words)
        expect(message).to_be_in_viewport(ratio=0.99)

    user.open("&".join(["stop=48,10.998"] * 4 + ["stop=47.9915,11.0191"]))
    user.press("Hide")
    user.value("void (location.hash += '&exclude=ferry')")
    expect_told("There is no route")
    user.press("Plan")
    user.value("void document.getElementById('plan').scrollTo(0, 9999)")
    expect_told("There is no route")
    (tmp_path / "bad.gpx").write_text("<gpx><trk>")
    user["#file"].set_input_files(tmp_path / "bad.gpx")
    expect_told("bad.gpx, line 1")


@on(UPRIGHT_FINGER, EACH_HAND[:2])
def test_stops_go_by_the_numbers_on_screen_and_one_at_a_time(user):
    user.open("stop=48,10.998&stop=&stop=48.0005,11.06&stop=48,11.004&stop=48,11.01")
    expect(user["#gaps"]).to_contain_text("Stop 2 is 2.7 km from")
    expect(user["#steps"]).to_contain_text("via point 3")
    remove = user["[data-key=remove-1]"]
    if user.hand == "finger":
        box = remove.bounding_box()
        user.finger.tap((box["x"] + 15, box["y"] + 15), times=2)
    else:
        remove.dblclick()
    expect(user["#gaps"]).to_contain_text("Stop 1 is 2.7 km from")
    assert user.stops() == ["48", "48.0005", "48", "48"]


@once
def test_a_closure_names_its_stretch_and_the_reach_has_a_key(user):
    user.open(ACROSS)
    user.menu_at(ON_HIGH_STREET)
    extent = user["#extent"].inner_text()
    assert extent == "Only the stretch of 870 m from Mill Lane"  # to a roundabout with no name
    offered = user.drawn("stretch")
    user.press("Close High Street")
    expect(user["#closures li"]).to_contain_text(extent)
    expect(user["#notes"]).to_have_text(f"High Street: o{extent[1:]} is closed.")
    assert user.drawn("closed") == offered != [] and user.drawn("stretch") == []
    user.press("#steps button >> nth=-1")  # which looks far from the start
    user.press("#insight summary")
    user.press("#reach")
    expect(user["#reach-key li"]).to_have_text(["2 min", "5 min", "10 min"])
    outline = "(await import('./page/map.js')).outlineOf('reach')"
    user.until(f"(await import('./page/map.js')).isInView({outline})")


@once
def test_the_best_route_stays_the_best_for_another_profile(user):
    user.open(ON_FOOT)
    for number in (1, 0):
        user.press(f"#routes button >> nth={number}")
        expect(user["#routes button"].nth(number)).to_have_attribute("aria-pressed", "true")
    assert "prefer" not in user.page.url
    user.press("#routes button >> nth=1")
    user.press("car")
    expect(user["#routes button"].first).to_have_attribute("aria-pressed", "true")


@on(MOUSE, ["firefox-desktop-keyboard"])
def test_the_map_shows_more_when_close_and_has_a_night(user):
    def drawn_at(zoom, centre, layer, field):
        user.value(f"void {MAP}.jumpTo({{zoom: {zoom}, center: {list(centre[::-1])}}})")
        found = f"{MAP}.queryRenderedFeatures({{layers: ['{layer}']}})"
        user.until(f"{MAP}.areTilesLoaded() && {found}.length")
        return set(user.value(f"{found}.map((one) => one.properties.{field} ?? '')"))

    def colours():
        panel = "getComputedStyle(document.body).color"
        return user.value(f"[{MAP}.getPaintProperty('ocean', 'fill-color'), {panel}]")

    user.open(ACROSS)
    assert drawn_at(13, (48, 11.008), "ocean", "kind") == {""}
    assert drawn_at(13, (48, 11.008), "land", "kind") == {"forest", "park"}
    assert drawn_at(14, (48.005, 11.012), "road numbers", "ref") <= {"A1", "A100"}
    assert drawn_at(16, (48.002, 11.008), "one-ways", "kind") == {"residential"}
    assert "Crust and Crumb" in drawn_at(17, (48.003, 11.0052), "places", "name")
    assert {"3", "4"} <= drawn_at(18, (48, 11.00173), "house numbers", "housenumber")
    line = user.drawn("route")
    day = colours()
    user.press("#night")
    assert all(dark != light for dark, light in zip(colours(), day, strict=True))
    assert user.drawn("route") == line
    user.page.reload()
    user.settle()
    assert colours()[0] == STYLES["night"].colours["water"]


@once
def test_the_words_follow_the_language_and_the_boxes_the_units(user):
    height = user["[name=height_m]"]
    user.open(f"{ACROSS}&vehicle=height_m:3.048")
    user.press("#options summary")
    user.choose("#language", "fr")
    expect(user["#options summary"]).to_contain_text("Options (actives : ")
    expect(user["#notes"]).to_contain_text("Une hauteur de 3.048 m est sans effet")
    assert user.value("document.documentElement.lang") == "fr"
    user.press("Inverser")
    user.choose("#units", "imperial")
    expect(height).to_have_value("10")
    expect(user["label:has([name=height_m])"]).to_contain_text("ft")
    user.type("[name=height_m]", "13'6\"")
    user.page.keyboard.press("Enter")
    user.until("location.hash.includes('height_m:4.1148')")
    expect(height).to_have_value("13.5")
