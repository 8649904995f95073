"""Touches that each browser takes as a screen's, and makes its own clicks and gestures of."""

import json
import socket

# Firefox lends its windows to a debugger, and they can be touched.
FIREFOX_PREFERENCES = {
    "devtools.chrome.enabled": True,
    "devtools.debugger.remote-enabled": True,
    "devtools.debugger.prompt-connection": False,
    "dom.w3c_touch_events.enabled": 1,
}
FIREFOX_TOUCHES = """{
  const { gBrowser, windowUtils: own } = Services.wm.getMostRecentWindow("navigator:browser");
  const { screenX, screenY } = gBrowser.selectedBrowser;
  for (const [phase, x, y] of %s) {
    const state = phase === "End" ? own.TOUCH_REMOVE : own.TOUCH_CONTACT;
    own.sendNativeTouchPoint(0, state, screenX + x, screenY + y, 1, 90, null);
  }
}"""
COARSE_POINTER = 1
NEXT_FRAMES = "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"


class Finger:
    """Taps and drags, which each browser's subclass sends as touches."""

    def tap(self, at, times=1):
        self._touch([("Start", *at), ("End", *at)] * times)

    def drag(self, start, end, steps=6):
        self._touch([("Start", *start)])
        for step in range(1, steps + 1):
            at = (a + (b - a) * step / steps for a, b in zip(start, end, strict=True))
            self._touch([("Move", *at)])
            self.page.evaluate(NEXT_FRAMES)
        self._touch([("End", *end)])


class ChromiumFinger(Finger):
    """A finger that touches through Chromium's DevTools protocol."""

    def __init__(self, page):
        self.page = page
        self.session = page.context.new_cdp_session(page)

    def _touch(self, touches):
        for phase, x, y in touches:
            points = [] if phase == "End" else [{"x": x, "y": y}]
            event = {"type": f"touch{phase}", "touchPoints": points}
            self.session.send("Input.dispatchTouchEvent", event)

    def press(self, target):
        target.tap()


class FirefoxFinger(Finger):
    """A finger that touches through the debugger: Playwright's `tap` misses a stock Firefox."""

    def __init__(self, page, debugger):
        self.page = page
        self.debugger = debugger
        page.add_init_script(
            "window.taps = 0; "
            "addEventListener('click', (one) => (taps += one.pointerType === 'touch'), true)"
        )

    def _touch(self, touches):
        self.page.evaluate(NEXT_FRAMES)  # a touch lands on what was last painted
        self.debugger.run(FIREFOX_TOUCHES % json.dumps(touches))

    def press(self, target):
        target.tap(trial=True)  # scrolls to it, and waits until nothing covers it
        taps = self.page.evaluate("taps")
        box = None
        while box != (box := target.bounding_box()):  # a late reply may still move it
            self.page.evaluate(NEXT_FRAMES)
            self.page.wait_for_timeout(30)
        self.tap((box["x"] + box["width"] / 2, box["y"] + box["height"] / 2))
        self.page.wait_for_function("(before) => taps > before", arg=taps)


class FirefoxDebugger:
    """Runs scripts in the browser's own process, by its remote debugging protocol."""

    def __init__(self, path):
        with socket.socket(socket.AF_UNIX) as link:
            link.settimeout(60)
            link.connect(path)
            self.stream = link.makefile("rwb")
        process = self._ask("root", "getProcess", "processDescriptor", id=0)["processDescriptor"]
        self.console = self._ask(process["actor"], "getTarget", "process")["process"]

    def _ask(self, actor, kind, answer_key, **given):
        request = json.dumps({"to": actor, "type": kind, **given}).encode()
        self.stream.write(b"%d:%s" % (len(request), request))
        self.stream.flush()
        while True:  # events come between the answers
            size = b"".join(iter(lambda: self.stream.read(1) or b":", b":"))
            packet = json.loads(self.stream.read(int(size)))
            assert "error" not in packet, packet
            if answer_key in packet:
                return packet

    def run(self, script):
        done = self._ask(self.console["consoleActor"], "evaluateJSAsync", "result", text=script)
        assert not done["hasException"], done["exceptionMessage"]

    def set_touch_screen(self, is_touched):
        change = f"setIntPref(name, {COARSE_POINTER})" if is_touched else "clearUserPref(name)"
        names = ["ui.primaryPointerCapabilities", "ui.allPointerCapabilities"]
        self.run(f"for (const name of {names}) Services.prefs.{change}")

    def close(self):
        self.stream.close()
