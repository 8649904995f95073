"""A person at the map page, with a mouse, a finger or only a keyboard."""

import contextlib
import os
import re
import shutil
import subprocess
import tempfile

from playwright.sync_api import expect

from tests.support.fingers import (
    FIREFOX_PREFERENCES,
    ChromiumFinger,
    FirefoxDebugger,
    FirefoxFinger,
)
from tests.support.harness import eventually, missing

DESKTOP = (960, 600)
UPRIGHT = (375, 700)
SIDEWAYS = (700, 340)
MAP = "(await import('./page/map.js')).map"
# What phones from before 2024 lack, and an ear for what the page says.
OLD_PHONE = """
for (const owner of [Map, Object]) delete owner.groupBy;
for (const name of ["toReversed", "toSorted", "toSpliced", "with"]) delete Array.prototype[name];
delete Promise.withResolvers, delete AbortSignal.timeout, delete AbortSignal.any;
window.heard = [];
speechSynthesis.speak = ({ text, lang }) => heard.push(`${lang}: ${text}`);
"""
# A clock that a test puts forward.
CLOCK = """
const realNow = Date.now;
window.skewMs = 0;
Date.now = () => realNow() + skewMs;
"""
# A device whose position and screen lock a test controls.
DEVICE = """
Object.assign(window, { locks: 0, cancelledAfter: [] });
speechSynthesis.cancel = () => cancelledAfter.push(heard.length);
navigator.geolocation.watchPosition = (onPosition) => {
  window.moveDevice = (latitude, longitude, speed = null) =>
    onPosition({ coords: { latitude, longitude, speed, heading: null, accuracy: 12 } });
  return 1;
};
const held = new Set();
(navigator.wakeLock ?? {}).request = async () => {
  const lock = { release: () => (held.delete(lock), (locks = held.size)) };
  locks = held.add(lock).size;
  return lock;
};
window.hideAndShow = () => {
  for (const lock of held) lock.release();
  document.dispatchEvent(new Event("visibilitychange"));
};
"""
PATIENCE_MS = 30_000
expect.set_options(timeout=PATIENCE_MS)


@contextlib.contextmanager
def virtual_screen():
    """Yield the environment of a virtual screen, as Firefox has WebGL only on one."""
    command = [shutil.which("Xvfb") or missing("Xvfb is absent"), "-displayfd", "1"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as screen:
        try:
            yield {**os.environ, "DISPLAY": f":{int(screen.stdout.readline())}"}
        finally:
            screen.terminate()


@contextlib.contextmanager
def launched(playwright, name):
    """Yield a running browser, which has a `debugger` if it is Firefox."""
    names = (name, f"{name}-esr", f"{name}-browser")
    program = next(filter(None, map(shutil.which, names)), None) or missing(f"{name} is absent")
    with contextlib.ExitStack() as stack:
        if name == "firefox":
            debugger = f"{stack.enter_context(tempfile.TemporaryDirectory())}/debugger"
            options = {
                "channel": "moz-firefox",
                "args": [f"--start-debugger-server={debugger}"],
                "firefox_user_prefs": {"ui.prefersReducedMotion": 1, **FIREFOX_PREFERENCES},
                "headless": False,
                "env": stack.enter_context(virtual_screen()),
            }
        else:  # a name under which loopback is no secure place
            options = {
                "args": ["--host-resolver-rules=MAP van.test 127.0.0.1", "--no-proxy-server"]
            }
        browser = getattr(playwright, name).launch(executable_path=program, **options)
        stack.callback(browser.close)
        if name == "firefox":
            assert eventually(lambda: os.path.exists(debugger))
            browser.debugger = stack.enter_context(contextlib.closing(FirefoxDebugger(debugger)))
        yield browser


class User:
    """A person with a tab of their own. `errors` and `hosts` collect what the page did."""

    def __init__(self, browser, size, hand, address):
        self.hand = hand
        self.address = address
        self.errors = []
        self.hosts = set()
        self.context = browser.new_context(
            viewport={"width": size[0], "height": size[1]},
            has_touch=hand == "finger",
            # Without a graphics card, every frame and pixel costs.
            reduced_motion="reduce",
            device_scale_factor=0.5,
        )
        self.context.add_init_script(OLD_PHONE + CLOCK)
        self.context.set_default_timeout(PATIENCE_MS)
        self.page = None
        self.new_tab()

    def new_tab(self, keeps_last=False):
        """Go on in a new tab. The last is closed at once, as a phone would kill it."""
        last = self.page
        self.page = page = self.context.new_page()
        if last and not keeps_last:
            last.close()
        browser = self.context.browser
        page.on("console", lambda item: item.type == "error" and self.errors.append(item.text))
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        page.on("request", lambda item: self.hosts.update(re.findall("^https?://[^/]+", item.url)))
        if browser.browser_type.name == "firefox":
            browser.debugger.set_touch_screen(self.hand == "finger")
            self.finger = FirefoxFinger(page, browser.debugger)
        else:
            self.finger = ChromiumFinger(page)

    def __getitem__(self, selector):
        return self.page.locator(selector)

    def open(self, link=""):
        self.page.goto(f"{self.address}/#{link}".removesuffix("#"))
        assert self.value("matchMedia('(pointer: coarse)').matches") == (self.hand == "finger")
        self.settle()

    def settle(self):
        """Wait until the routes have come and the map is still."""
        expect(self["#routes"]).to_have_attribute("aria-busy", "false")
        self.until(f"!{MAP}.isMoving() && {MAP}.loaded()")

    def value(self, expression):
        """The value of a JavaScript expression in the page."""
        return self.page.evaluate(f"async () => ({expression})")

    def until(self, expression):
        for _ in range(PATIENCE_MS // 75):
            if self.value(expression):
                return
            self.page.wait_for_timeout(75)
        raise AssertionError(f"never true: {expression}")

    def tab_to(self, target):
        expect(target).to_be_visible()
        for _ in range(120):
            key = target.evaluate(
                "own => own === document.activeElement ? '' : "
                "own.compareDocumentPosition(document.activeElement) & 4 ? 'Shift+Tab' : 'Tab'"
            )
            if not key:
                return
            self.page.keyboard.press(key)
        raise AssertionError(f"Tab never reaches {target}")

    def press(self, name, key="Enter"):
        """Press a button, given by its name or by a selector."""
        is_selector = name.startswith(("#", "[", "."))
        target = (
            self[name] if is_selector else self.page.get_by_role("button", name=name, exact=True)
        )
        if self.hand == "keyboard":
            self.tab_to(target)
            self.page.keyboard.press(key)
        else:
            self._point_at(target)

    def _point_at(self, target):
        if self.hand == "finger":
            self.finger.press(target)
        else:
            target.click()

    def type(self, selector, text):
        if self.hand == "keyboard":
            self.tab_to(self[selector])
        else:
            self.press(selector)
        self.page.keyboard.press("Control+a")
        self.page.keyboard.type(text)

    def search(self, stop, text, label):
        """Type into a stop's box, and take the suggestion with this label."""
        self.type(f"[data-key=stop-{stop}]", text)
        option = self.page.get_by_role("option").filter(has_text=label).first
        expect(option).to_be_visible()
        if self.hand == "keyboard":
            self.page.keyboard.press("Enter")
        else:
            self._point_at(option)

    def choose(self, selector, value):
        if self.hand != "keyboard":  # the system draws the list, where no test can reach
            return self[selector].select_option(value)
        self.tab_to(self[selector])
        self.page.keyboard.press("Home")
        for _ in range(20):
            if self[selector].input_value() != value:
                self.page.keyboard.press("ArrowDown")

    def pixel(self, point):
        """Where a (lat, lon) point lies on the screen."""
        box = self["#map"].bounding_box()
        at = self.value(f"({{...{MAP}.project({[*point][::-1]})}})")
        return box["x"] + at["x"], box["y"] + at["y"]

    def touch(self, point):
        at = self.pixel(point)
        if self.hand == "finger":
            self.finger.tap(at)
        else:
            self.page.mouse.click(*at)

    def menu_at(self, point):
        self.settle()
        if self.hand == "keyboard":  # the arrow keys would take it there too, in coarser steps
            self.tab_to(self["canvas"])
            self.value(f"void {MAP}.jumpTo({{center: {[*point][::-1]}}})")
            self.page.keyboard.press("Enter")
        else:
            self.touch(point)
        expect(self["#menu"]).to_be_visible()

    def stops(self):
        return [item.input_value().partition(",")[0] for item in self["#stops input"].all()]

    def drawn(self, source):
        """The GeoJSON features in one of the map's sources."""
        return self.value(f"(await {MAP}.getSource('{source}').getData()).features")
