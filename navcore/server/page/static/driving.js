// A drive. The server's navigator decides everything; this sends it fixes, and shows and speaks its answers.

import { byId, element, say } from "./dom.js";
import { draw, frame, lineFeature, lngLat, look, map, showVehicle } from "./map.js";
import { watchPosition } from "./position.js";
import { drawRoutes, gapText, plan, showWhole } from "./results.js";
import { channel, clearTrouble } from "./server.js";
import { showStopPins } from "./stops.js";
import { onChange, stated, trip } from "./trip.js";
import { areStopsPlaced } from "./typed_stops.js";
import { MILE_M, arrow, clock, distance, duration, sentence, sign } from "./words.js";

const PACES = [4, 16, 1], LEAST_TICK_MS = 250, REROUTED_MS = 4000;
const ask = channel(() => drive && send(drive));
let drive = null;

const note = (text) => say(byId("drive-note"), text);
const isOn = (id) => byId(id).getAttribute("aria-pressed") === "true";

function speak(text, language) {
  byId("spoken").textContent = text;
  if (!isOn("voice") || !window.speechSynthesis) return;
  if (drive.pace > 1) speechSynthesis.cancel(); // or it would fall behind
  speechSynthesis.speak(Object.assign(new SpeechSynthesisUtterance(text), { lang: language }));
}

function showLanes(lanes) {
  byId("lanes").hidden = !lanes.length;
  byId("lanes").replaceChildren(...lanes.map((lane) => element("i", { class: lane.valid ? "valid" : "" }, lane.indications.map(arrow).join(""))));
  const valid = lanes.flatMap((lane, index) => (lane.valid ? [index + 1] : []));
  byId("lanes").setAttribute("aria-label", `Use lane ${valid.join(" or ")} of ${lanes.length}, from the left`);
}

function follow() {
  const { at, heading } = drive.state ?? {};
  if (!at || !byId("follow").hidden) return;
  const offset = [0, (map?.getContainer().clientHeight ?? 0) / 5];
  look({ center: lngLat(at), zoom: 16.5, bearing: heading ?? map?.getBearing(), offset, duration: drive.tick ?? 900, easing: (share) => share });
}

function show(state) {
  const hasArrived = state.status === "arrived", gap = state.step.type === "arrive" && gapText(state.resume.reached + 1);
  if (state.line) {
    if (drive.line) drive.reroutedAt = Date.now();
    draw("route", [lineFeature((drive.line = state.line))]);
  }
  byId("sign").textContent = sign(state.step);
  byId("next-distance").textContent = hasArrived ? "" : distance(state.stepMetres, trip);
  Object.assign(byId("instruction"), { textContent: gap ? `The road goes no nearer. ${gap}` : state.step.instruction, lang: gap ? "en" : trip.language });
  showLanes(state.step.lanes);
  const limit = state.limit && Math.round(trip.units === "imperial" ? (state.limit * 1000) / MILE_M : state.limit);
  say(byId("limit"), limit ? String(limit) : "");
  byId("limit").setAttribute("aria-label", `Speed limit ${limit}`);
  const toGo = hasArrived ? [] : [`Arrive ${clock(new Date(), state.seconds)}`, duration(state.seconds), distance(state.metres, trip)];
  byId("arrival").textContent = toGo.map((part) => part.replace(/ /g, "\u00a0")).join(" · "); // a number keeps its unit on its line
  note(state.status === "off_route" ? "Off the route." : !state.canStray ? "There is no other way from here."
    : Date.now() - drive.reroutedAt < REROUTED_MS ? "A new route." : "");
  if (hasArrived && gap) speak(byId("instruction").textContent, "en");
  else for (const text of state.said) speak(text, trip.language);
  showVehicle(state.at, state.heading);
  follow();
  if (hasArrived) stopFeeding();
}

// One question at a time. A fix that comes meanwhile is sent next, unless a newer one has come too.
async function send(own) {
  if (own.isAsking) return;
  const { id, fix, state, stray } = own, time = fix ? own.time : own.time + Math.max(1, (own.pace * own.tick) / 1000);
  Object.assign(own, { isAsking: true, stray: false });
  const body = { id, trip: own.trip, fix, since: own.time, time, stray, resume: state?.resume, route: state?.route };
  const reply = await ask("drive", body).catch((problem) => note(sentence(problem.message)));
  own.isAsking = false;
  if (!reply || own !== drive) return;
  if (!fix) own.time = time;
  show((own.state = reply));
  if (own.fix !== fix && reply.status !== "arrived") send(own);
}

function setPace(pace) {
  clearInterval(drive.timer);
  Object.assign(drive, { pace, tick: Math.max(LEAST_TICK_MS, 1000 / pace) });
  drive.timer = setInterval(send, drive.tick, drive);
  byId("pace").textContent = `${pace}×`;
}

function watch(own) {
  note("Waiting for the position.");
  own.stopWatching = watchPosition((fix, time) => send(Object.assign(own, { fix, time })), note);
}

function stopFeeding() {
  clearInterval(drive.timer);
  drive.stopWatching?.();
  byId("pace").hidden = byId("stray").hidden = true;
}

// A browser lets go of the lock whenever the page is hidden.
async function keepAwake() {
  const own = drive, lock = own && !document.hidden && (await navigator.wakeLock?.request("screen").catch(() => null));
  if (lock && own === drive) own.lock = lock;
  else if (lock) lock.release();
}

function showMode() {
  document.body.classList.toggle("driving", Boolean(drive));
  byId("driving").hidden = !(byId("planning").hidden = Boolean(drive));
  byId("follow").hidden = byId("menu").hidden = true;
  draw("stretch", []);
  showStopPins(!drive);
}

async function begin(isSimulated) {
  if (!(await areStopsPlaced()) || !plan.routes.length || drive) return;
  drive = { id: Math.random().toString(36).slice(2), trip: stated(), time: 0, from: document.activeElement };
  showMode();
  draw("others", []);
  for (const id of ["sign", "next-distance", "instruction", "arrival"]) byId(id).textContent = "";
  byId("lanes").hidden = byId("limit").hidden = true;
  byId("pace").hidden = byId("stray").hidden = !isSimulated;
  byId("end-drive").focus();
  note("");
  speak("", trip.language); // phones speak only once a tap has made them
  keepAwake();
  if (isSimulated) setPace(PACES[0]);
  else watch(drive);
}

function end() {
  if (!drive) return;
  const { from, lock } = drive;
  stopFeeding();
  ask.drop();
  clearTrouble(ask);
  lock?.release();
  window.speechSynthesis?.cancel();
  drive = null;
  showMode();
  showVehicle(null);
  drawRoutes();
  showWhole();
  from.focus();
}

export function startDriving() {
  const letGo = () => (byId("follow").hidden = !drive);
  onChange((cause) => cause === "link" && end());
  byId("drive").onclick = () => begin(false);
  byId("simulate").onclick = () => begin(true);
  byId("end-drive").onclick = end;
  byId("pace").onclick = () => setPace(PACES[(PACES.indexOf(drive.pace) + 1) % PACES.length]);
  byId("stray").onclick = () => (drive.stray = true);
  byId("voice").onclick = () => {
    byId("voice").setAttribute("aria-pressed", !isOn("voice"));
    window.speechSynthesis?.cancel();
  };
  byId("whole-route").onclick = () => {
    letGo();
    if (drive?.line) frame(drive.line);
    else showWhole();
  };
  byId("follow").onclick = () => {
    byId("follow").hidden = true;
    follow();
  };
  map?.on("movestart", (event) => event.originalEvent && letGo());
  document.addEventListener("visibilitychange", keepAwake);
}
