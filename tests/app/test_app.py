"""The app in real browsers at a phone's size. A request to another host fails a test."""

import contextlib
import json
import shutil

import pytest
from playwright.sync_api import expect

import navcore
from navcore.app import site
from navcore.app.site import write_app
from tests.support.browsers import DEVICE, MAP, UPRIGHT, User
from tests.support.frozen_packs import FROZEN
from tests.support.harness import TOWN, release
from tests.support.receivers import gpx
from tools.app_hosts import hosting_folder

pytestmark = release
TO_THE_COAST = "stop=48,11.0045&stop=48,11.02"
FILES = """(async () => {
  const root = await navigator.storage.getDirectory();
  const folder = await root.getDirectoryHandle('navcore%2F');
  return [folder, await Array.fromAsync(folder.keys())];
})()"""
in_both = pytest.mark.parametrize("browser", ["chromium", "firefox"])


@pytest.fixture
def browser():
    return "chromium"


@pytest.fixture
def folder(runtime, packs, tmp_path):
    write_app([packs / "town.navpack"], tmp_path / "app", print)
    return tmp_path / "app"


@pytest.fixture
def host(folder):
    with hosting_folder(folder) as host:
        yield host


@pytest.fixture
def user(browser, browser_named, host):
    user = User(browser_named(browser), UPRIGHT, "mouse", host.address)
    with contextlib.closing(user.context):
        yield user
        # The browser itself logs the requests that a stopped host fails.
        assert [error for error in user.errors if "Failed to load resource" not in error] == []
        assert user.hosts <= {host.address}


def pack_requests(host):
    return [(path.rpartition(".")[2], part) for path, part in host.requests if "/packs/" in path]


def stored_count(user):
    return user.value(f"(await {FILES})[1].length")


def give_file(user, path):
    user["#maps input[type=file]"].set_input_files(path)


def show_maps(user):
    user.press("Maps")
    expect(user["#maps h2"]).to_have_text("Maps")


@in_both
def test_opened_once_it_plans_and_drives_with_the_host_gone(user, host, packs, tmp_path):
    user.open()
    host.stop()
    user.context.add_init_script(DEVICE)
    user.new_tab()
    user.open()
    user.search(0, "3 hihg st", "3 High Street")
    user.search(1, "anchor", "The Anchor")
    router = navcore.Router(packs / "town.navpack")
    route = router.route(router.search("3 high st")[0], router.search("the anchor")[0])
    for step in route.steps:
        expect(user["#steps"]).to_contain_text(step.instruction)
    user.settle()
    user.until(f"{MAP}.queryRenderedFeatures({{layers: ['ocean']}}).length")
    user.press("Go")
    for step in range(8):
        user.value(f"(skewMs += 2000, moveDevice(48, {11.002 + 0.0003 * step}))")
        user.page.wait_for_timeout(100)
    expect(user["#instruction"]).to_have_text(route.steps[1].instruction)
    user.until("heard.some((text) => text.includes('High Street'))")
    user.press("End")
    (tmp_path / "ride.gpx").write_text(
        gpx([{"point": (48.0027, 11 + step / 2000)} for step in range(8)])
    )
    user["input[type=file] >> nth=0"].set_input_files(tmp_path / "ride.gpx")
    expect(user["#track"]).to_be_visible()
    expect(user["#steps"]).to_contain_text("Market Row")


@in_both
def test_a_drive_outlives_its_tab(user):
    user.context.add_init_script(DEVICE)
    user.open("stop=48,11.0045&stop=48.0054,11.006&stop=48,11.009&stop=48,11.0115")
    user.press("Go")
    user.value("moveDevice(48, 11.0045)")
    expect(user["#stop-name"]).to_have_text("Stop 1")
    user.press("Skip stop")
    expect(user["#stop-name"]).to_have_text("Stop 2")
    distance = user["#stop-distance"].inner_text()
    user.new_tab()
    user.open()
    expect(user["#stop-name"]).to_have_text("Stop 2")
    expect(user["#stop-distance"]).to_have_text(distance)


def test_a_fix_goes_before_the_tiles_that_wait(user):
    user.open(TO_THE_COAST)
    order = user.value("""(async () => {
      const { transport } = await import('./page/server.js');
      const order = [];
      const tiles = Array.from({length: 5}, (_, x) => maplibregl.config.REGISTERED_PROTOCOLS.pack(
        {url: `pack://tiles/14/${8690 + x}/5695.mvt`}, new AbortController()
      ).then(() => order.push('tile')));
      await transport.post('drive', '{}', new AbortController().signal);
      order.push('fix');
      await Promise.all(tiles);
      return order;
    })()""")
    assert order == ["tile", "fix", *["tile"] * 4]  # the first was under way


@pytest.mark.parametrize("has_ranges", [True, False])
def test_a_download_that_broke_off_goes_on(user, host, has_ranges):
    host.most_bytes = 30_000
    host.has_ranges = has_ranges
    user.page.goto(host.address)
    expect(user["#maps [role=alert]"]).to_contain_text("The download broke off")
    user.new_tab()
    user.page.goto(host.address)
    expect(user["#maps li"]).to_contain_text("0.1 MB / ")
    host.most_bytes = None
    user.press("Resume: town")
    user.settle()
    (_, first), (_, second) = pack_requests(host)
    assert first is None and 0 < int(second.removeprefix("bytes=").rstrip("-")) <= 30_000


def test_a_damaged_download_is_never_used(user, host, folder):
    (path,) = (folder / "packs").iterdir()
    whole = path.read_bytes()
    path.write_bytes(whole.replace(b"\nfarm\n", b"\nfirm\n"))
    user.page.goto(host.address)
    expect(user["#maps [role=alert]"]).to_contain_text("The download was damaged")
    assert stored_count(user) == 0
    path.write_bytes(whole)
    user.press("Download: town")
    user.settle()


@pytest.mark.parametrize(("patched", "fetched"), [(True, "navpatch"), (False, "navpack")])
def test_an_update_from_the_host_keeps_the_trip(user, host, folder, packs, patched, fetched):
    user.open(TO_THE_COAST)
    expect(user["#steps"]).to_contain_text("Coast Road")
    patches = [packs / "update.navpatch"] * patched
    write_app([packs / "new" / "town.navpack", *patches], folder, print)
    show_maps(user)
    user.press("Update: town")
    expect(user["#steps"]).to_contain_text("Shore Road")
    assert [kind for kind, _ in pack_requests(host)] == ["navpack", fetched]
    assert stored_count(user) == 2


def offers_at_the_start(user):
    """How many newer maps a start tells of, once it has read the site's list."""
    user.page.reload()
    user.until("performance.getEntriesByName(new URL('packs.json', location)).length")
    user.settle()
    return user["#new-map"].count()


def test_a_newer_map_is_told_at_the_start(user, folder, packs):
    user.open(TO_THE_COAST)
    assert user["#new-map"].count() == 0
    assert offers_at_the_start(user) == 0
    write_app([packs / "new" / "town.navpack"], folder, print)
    assert offers_at_the_start(user) == 1
    expect(user["#new-map"]).to_contain_text("There is a newer map of town.")
    user.press("#new-map button")
    user.press("Update: town")
    expect(user["#steps"]).to_contain_text("Shore Road")
    user.settle()
    assert user["#new-map"].count() == 0
    assert offers_at_the_start(user) == 0


@in_both
def test_files_are_opened_patched_and_deleted(user, host, packs, tmp_path):
    user.open(TO_THE_COAST)
    host.stop()
    show_maps(user)
    give_file(user, TOWN)
    expect(user["#maps [role=alert]"]).to_contain_text("town.osm: it is not a navcore pack")
    give_file(user, packs / "update.navpatch")
    expect(user["#steps"]).to_contain_text("Shore Road")
    show_maps(user)
    give_file(user, packs / "update.navpatch")
    expect(user["#maps [role=alert]"]).to_contain_text("it has been applied to town already")
    give_file(user, shutil.copyfile(packs / "town.navpack", tmp_path / "<b>old & mine.navpack"))
    user.press("Use: <b>old & mine")
    expect(user["#pack"]).to_have_text("<b>old & mine")
    expect(user["#steps"]).to_contain_text("Coast Road")
    show_maps(user)
    expect(user["#maps li"]).to_have_count(2)
    user.value("void (window.confirm = () => true)")
    user.press("Delete: <b>old & mine")
    expect(user["#pack"]).to_have_text("town")
    assert stored_count(user) == 2


def test_with_two_maps_a_trip_goes_to_its_own(user, folder, packs):
    elsewhere = shutil.copyfile(FROZEN / "rules-3.navpack", folder.with_name("north.navpack"))
    write_app([packs / "town.navpack", elsewhere], folder, print)
    user.page.goto(f"{user.address}/#{TO_THE_COAST}&units=imperial")
    user.press("Download: town")
    expect(user["#steps"]).to_contain_text("Coast Road")
    show_maps(user)
    user.press("Download: north")
    expect(user["#maps"]).to_contain_text("on this device")
    expect(user["#steps"]).to_contain_text("Coast Road")
    user.press("Use: north")
    expect(user["#pack"]).to_have_text("north")
    user.until("location.hash.includes('units=imperial') && !location.hash.includes('stop=48')")
    user.value(f"void (location.hash = '{TO_THE_COAST}')")
    expect(user["#pack"]).to_have_text("town")
    expect(user["#steps"]).to_contain_text("Coast Road")


def test_an_update_that_breaks_off_leaves_the_old_map(user, host, folder, packs):
    user.open(TO_THE_COAST)
    write_app([packs / "new" / "town.navpack"], folder, print)
    host.most_bytes = 30_000
    show_maps(user)
    user.press("Update: town")
    expect(user["#maps [role=alert]"]).to_contain_text("The download broke off")
    host.stop()
    user.new_tab()
    user.open()
    expect(user["#steps"]).to_contain_text("Coast Road")


@pytest.mark.parametrize("is_foreseen", [True, False])
def test_a_full_disk_loses_nothing(user, host, folder, packs, is_foreseen):
    user.open(TO_THE_COAST)
    devtools = user.context.new_cdp_session(user.page)
    used = devtools.send("Storage.getUsageAndQuota", {"origin": host.address})["usage"]
    room = 1000 if is_foreseen else (packs / "town.navpack").stat().st_size // 2
    devtools.send(
        "Storage.overrideQuotaForOrigin", {"origin": host.address, "quotaSize": used + room}
    )
    show_maps(user)
    give_file(user, packs / ("new/town.navpack" if is_foreseen else "update.navpatch"))
    expect(user["#maps [role=alert]"]).to_contain_text("There is no room for it")
    user.page.reload()
    expect(user["#steps"]).to_contain_text("Coast Road")
    assert stored_count(user) == 2


def test_evicted_storage_is_told_and_the_trip_stays(user, host):
    user.open(TO_THE_COAST)
    user.page.goto(f"{host.address}/app/")
    user.until("""(async () => {
      for (const key of await caches.keys()) await caches.delete(key);
      const root = await navigator.storage.getDirectory();
      return root.removeEntry('navcore%2F', {recursive: true}).then(() => true, () => false);
    })()""")
    user.page.goto(host.address)
    expect(user["#maps [role=alert]"]).to_have_text(
        "The browser has removed the map town. Get it again."
    )
    user.press("Download: town")
    expect(user["#steps"]).to_contain_text("Coast Road")
    host.stop()
    user.page.reload()
    expect(user["#steps"]).to_contain_text("Coast Road")


@in_both
def test_a_second_tab_waits_or_takes_over(user):
    user.open(TO_THE_COAST)
    first = user.page
    user.new_tab(keeps_last=True)
    user.page.goto(user.address)
    expect(user["#maps"]).to_contain_text("navcore is open in another tab")
    user.press("Use it here")
    expect(user["#steps"]).to_contain_text("Coast Road")
    expect(first.locator("#maps")).to_contain_text("navcore is open in another tab")
    user.page.close()
    expect(first.locator("#steps")).to_contain_text("Coast Road")


def test_a_new_version_waits_to_be_asked_and_must_be_whole(user, host, folder, packs, monkeypatch):
    user.open(TO_THE_COAST)
    files = site._app_files(print)
    files["index.html"] = files["index.html"].replace(b"<title>navcore", b"<title>newer")
    monkeypatch.setattr(site, "_app_files", lambda _: dict(files))
    write_app([packs / "town.navpack"], folder, print)
    (folder / "page" / "dom.js").write_text("half uploaded")
    user.page.reload()
    user.settle()
    user.until("!(await navigator.serviceWorker.ready).installing")
    assert (user.page.title(), user["#new-version"].count()) == ("navcore", 0)
    write_app([packs / "town.navpack"], folder, print)
    user.page.reload()
    expect(user["#new-version"]).to_contain_text("A new version is ready")
    assert user.page.title() == "navcore"
    user.press("Restart")
    expect(user.page).to_have_title("newer")
    expect(user["#steps"]).to_contain_text("Coast Road")
    assert len(pack_requests(host)) == len(user.value("caches.keys()")) == 1


def test_it_can_be_installed_and_works_in_a_folder_of_a_host(user, folder):
    with hosting_folder(folder.parent) as outer:
        user.page.goto(f"{outer.address}/app/index.html#{TO_THE_COAST}")
        expect(user["#steps"]).to_contain_text("Coast Road")
        found = user.context.new_cdp_session(user.page).send("Page.getAppManifest")
        assert (found["errors"], found["manifest"]["startUrl"]) == ([], f"{outer.address}/app/")
        assert json.loads(found["data"])["display"] == "standalone"
    user.page.goto(f"{outer.address}/app/")
    expect(user["#steps"]).to_contain_text("Coast Road")
    user.page.goto("about:blank")
    user.hosts.remove(outer.address)


def test_it_says_that_it_needs_https(user, host):
    user.page.goto(host.address.replace("127.0.0.1", "van.test"))
    expect(user["#maps"]).to_contain_text("This app needs HTTPS")
    user.hosts.clear()
