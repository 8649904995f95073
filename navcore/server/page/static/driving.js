// Turn-by-turn navigation, from the device's position or simulated.
//
// The server's navigator makes every decision. This module sends it position fixes, or the time
// to simulate up to, and shows and speaks its replies.

import { byId, element, showText } from "./dom.js";
import { draw, frame, lineFeature, lngLat, map, moveCamera, showVehicle } from "./map.js";
import { watchPosition } from "./position.js";
import { drawRoutes, gapText, plan, showWholeTrip } from "./results.js";
import { channel, clearFailure } from "./server.js";
import { showStopPins } from "./stops.js";
import { onChange, trip, tripForServer } from "./trip.js";
import { areStopsPlaced } from "./typed_stops.js";
import {
  MILE_M,
  arrow,
  clockText,
  distanceText,
  durationText,
  sentence,
  stepSymbol,
} from "./words.js";

const SPEED_FACTORS = [4, 16, 1]; // of a simulation, in the order that its button cycles through
const MIN_TICK_MS = 250;
const REROUTE_NOTE_MS = 4000;
const FOLLOW_ZOOM = 16.5;
const FOLLOW_EASE_MS = 900; // a little less than the usual time between two fixes
const FOLLOW_OFFSET_SHARE = 0.2; // of the map's height: the vehicle is drawn below the centre
const NO_BREAK_SPACE = "\u00a0";

// The drive under way, or null. Its fields:
//   id, trip                   what the server knows it by, and the trip as it was at the start
//   time                       seconds: of the latest fix, or simulated so far
//   state, line                the navigator's latest reply, and the route's geometry
//   reroutedAt                 when the route last changed, from Date.now()
//   isAsking                   whether a request is in flight
//   fix, stopWatching          for a real drive: the latest fix, and what ends the fixes
//   speedFactor, tickMs, timer for a simulation: its speed, and the interval between requests
//   stray                      for a simulation: whether to miss the next turn
//   wakeLock, previousFocus    what to release, and what to focus, at the end
let drive = null;

const ask = channel(() => {
  if (drive) send(drive);
});

const showNote = (text) => showText(byId("drive-note"), text);
const isVoiceOn = () => byId("voice").getAttribute("aria-pressed") === "true";

function speak(text, language) {
  byId("spoken").textContent = text;
  if (!isVoiceOn() || !window.speechSynthesis) return;
  // Queued speech would fall behind a fast simulation.
  if (drive.speedFactor > 1) speechSynthesis.cancel();
  const utterance = new SpeechSynthesisUtterance(text);
  utterance.lang = language;
  speechSynthesis.speak(utterance);
}

function showLanes(lanes) {
  const symbols = lanes.map((lane) => {
    const arrows = lane.indications.map(arrow).join("");
    return element("i", { class: lane.valid ? "valid" : "" }, arrows);
  });
  const validNumbers = lanes.flatMap((lane, index) => (lane.valid ? [index + 1] : []));
  const label = `Use lane ${validNumbers.join(" or ")} of ${lanes.length}, from the left`;
  byId("lanes").hidden = !lanes.length;
  byId("lanes").replaceChildren(...symbols);
  byId("lanes").setAttribute("aria-label", label);
}

function showSpeedLimit(limitKmh) {
  let limit = limitKmh;
  if (limitKmh) {
    limit = Math.round(trip.units === "imperial" ? (limitKmh * 1000) / MILE_M : limitKmh);
  }
  showText(byId("limit"), limit ? String(limit) : "");
  byId("limit").setAttribute("aria-label", `Speed limit ${limit}`);
}

// The time of arrival, and the time and distance that remain.
function arrivalText({ seconds, metres }) {
  const parts = [
    `Arrive ${clockText(new Date(), seconds)}`,
    durationText(seconds),
    distanceText(metres, trip),
  ];
  // A line may break between the parts, but not between a number and its unit.
  return parts.map((part) => part.replace(/ /g, NO_BREAK_SPACE)).join(" · ");
}

function statusText(state) {
  if (state.status === "off_route") return "Off the route.";
  if (!state.canStray) return "There is no other way from here.";
  if (Date.now() - drive.reroutedAt < REROUTE_NOTE_MS) return "A new route.";
  return "";
}

// Move the camera with the vehicle. The Follow button is visible while the user has the camera.
function followVehicle() {
  const { at, heading } = drive.state ?? {};
  const isFollowing = byId("follow").hidden;
  if (!at || !isFollowing) return;
  const mapHeight = map?.getContainer().clientHeight ?? 0;
  moveCamera({
    center: lngLat(at),
    zoom: FOLLOW_ZOOM,
    bearing: heading ?? map?.getBearing(),
    offset: [0, mapHeight * FOLLOW_OFFSET_SHARE],
    duration: drive.tickMs ?? FOLLOW_EASE_MS,
    easing: (progress) => progress,
  });
}

function stopFollowing() {
  byId("follow").hidden = !drive;
}

function showState(state) {
  const { step } = state;
  const hasArrived = state.status === "arrived";
  const gap = step.type === "arrive" ? gapText(state.resume.reached + 1) : "";
  // The server sends the geometry only when the route is new.
  if (state.line) {
    if (drive.line) drive.reroutedAt = Date.now();
    drive.line = state.line;
    draw("route", [lineFeature(state.line)]);
  }
  byId("sign").textContent = stepSymbol(step);
  byId("next-distance").textContent = hasArrived ? "" : distanceText(state.stepMetres, trip);
  byId("instruction").textContent = gap ? `The road goes no nearer. ${gap}` : step.instruction;
  byId("instruction").lang = gap ? "en" : trip.language;
  showLanes(step.lanes);
  showSpeedLimit(state.limit);
  byId("arrival").textContent = hasArrived ? "" : arrivalText(state);
  showNote(statusText(state));
  if (hasArrived && gap) {
    speak(byId("instruction").textContent, "en");
  } else {
    for (const text of state.said) speak(text, trip.language);
  }
  showVehicle(state.at, state.heading);
  followVehicle();
  if (hasArrived) stopUpdates();
}

// Send a drive's latest fix, or advance its simulation by a tick, and show the reply.
// One request is in flight at a time. Of the fixes that come meanwhile, the newest is sent next.
async function send(thisDrive) {
  if (thisDrive.isAsking) return;
  const { id, fix, state, stray } = thisDrive;
  let time = thisDrive.time;
  if (!fix) time += Math.max(1, (thisDrive.speedFactor * thisDrive.tickMs) / 1000);
  thisDrive.isAsking = true;
  thisDrive.stray = false;
  const body = {
    id,
    trip: thisDrive.trip,
    fix,
    since: thisDrive.time,
    time,
    stray,
    resume: state?.resume,
    route: state?.route,
  };
  const reply = await ask("drive", body).catch((problem) => showNote(sentence(problem.message)));
  thisDrive.isAsking = false;
  if (!reply || thisDrive !== drive) return;
  if (!fix) thisDrive.time = time;
  thisDrive.state = reply;
  showState(reply);
  if (thisDrive.fix !== fix && reply.status !== "arrived") send(thisDrive);
}

function simulateAt(speedFactor) {
  clearInterval(drive.timer);
  drive.speedFactor = speedFactor;
  drive.tickMs = Math.max(MIN_TICK_MS, 1000 / speedFactor);
  drive.timer = setInterval(send, drive.tickMs, drive);
  byId("pace").textContent = `${speedFactor}×`;
}

function sendDeviceFixes(thisDrive) {
  function onFix(fix, time) {
    thisDrive.fix = fix;
    thisDrive.time = time;
    send(thisDrive);
  }
  showNote("Waiting for the position.");
  thisDrive.stopWatching = watchPosition(onFix, showNote);
}

function showSimulationButtons(isVisible) {
  byId("pace").hidden = !isVisible;
  byId("stray").hidden = !isVisible;
}

function stopUpdates() {
  clearInterval(drive.timer);
  drive.stopWatching?.();
  showSimulationButtons(false);
}

// Keep the screen on. A browser releases the lock whenever the page is hidden.
async function keepAwake() {
  const thisDrive = drive;
  if (!thisDrive || document.hidden) return;
  const wakeLock = await navigator.wakeLock?.request("screen").catch(() => null);
  if (!wakeLock) return;
  if (thisDrive === drive) {
    thisDrive.wakeLock = wakeLock;
  } else {
    wakeLock.release();
  }
}

// Show the driving panel during a drive, and the planning panel otherwise.
function showPanel() {
  const isDriving = Boolean(drive);
  document.body.classList.toggle("driving", isDriving);
  byId("planning").hidden = isDriving;
  byId("driving").hidden = !isDriving;
  byId("menu").hidden = true;
  byId("follow").hidden = true;
  draw("stretch", []);
  showStopPins({ isDraggable: !isDriving });
}

async function beginDrive({ isSimulated }) {
  const arePlaced = await areStopsPlaced();
  if (!arePlaced || !plan.routes.length || drive) return;
  drive = {
    id: Math.random().toString(36).slice(2),
    trip: tripForServer(),
    time: 0,
    previousFocus: document.activeElement,
  };
  showPanel();
  draw("others", []);
  for (const id of ["sign", "next-distance", "instruction", "arrival"]) byId(id).textContent = "";
  byId("lanes").hidden = true;
  byId("limit").hidden = true;
  showSimulationButtons(isSimulated);
  byId("end-drive").focus();
  showNote("");
  speak("", trip.language); // phones allow speech only after a tap has started some
  keepAwake();
  if (isSimulated) {
    simulateAt(SPEED_FACTORS[0]);
  } else {
    sendDeviceFixes(drive);
  }
}

function endDrive() {
  if (!drive) return;
  const { previousFocus, wakeLock } = drive;
  stopUpdates();
  ask.cancel();
  clearFailure(ask);
  wakeLock?.release();
  window.speechSynthesis?.cancel();
  drive = null;
  showPanel();
  showVehicle(null);
  drawRoutes();
  showWholeTrip();
  previousFocus.focus();
}

/** Set up the buttons that begin, control and end a drive. */
export function startDriving() {
  onChange((cause) => {
    if (cause === "link") endDrive();
  });
  byId("drive").onclick = () => beginDrive({ isSimulated: false });
  byId("simulate").onclick = () => beginDrive({ isSimulated: true });
  byId("end-drive").onclick = endDrive;
  byId("pace").onclick = () => {
    const next = (SPEED_FACTORS.indexOf(drive.speedFactor) + 1) % SPEED_FACTORS.length;
    simulateAt(SPEED_FACTORS[next]);
  };
  byId("stray").onclick = () => {
    drive.stray = true;
  };
  byId("voice").onclick = () => {
    byId("voice").setAttribute("aria-pressed", !isVoiceOn());
    window.speechSynthesis?.cancel();
  };
  byId("whole-route").onclick = () => {
    stopFollowing();
    if (drive?.line) {
      frame(drive.line);
    } else {
      showWholeTrip();
    }
  };
  byId("follow").onclick = () => {
    byId("follow").hidden = true;
    followVehicle();
  };
  map?.on("movestart", (event) => {
    const isByUser = Boolean(event.originalEvent);
    if (isByUser) stopFollowing();
  });
  document.addEventListener("visibilitychange", keepAwake);
}
