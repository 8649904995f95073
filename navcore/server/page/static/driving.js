// Turn-by-turn navigation, from the device's position or simulated.
//
// The server's navigator makes every decision, but keeps nothing. This module holds the saved trip,
// sends it with each fix or each few seconds to simulate, and has the replies shown and spoken.

import { watchFixes } from "./device_fixes.js";
import { byId, ignoringDoubleClick } from "./dom.js";
import { forgetDrive, storeDrive, storedDrive } from "./drive_store.js";
import * as view from "./drive_view.js";
import { guardHistory, releaseHistory } from "./history_guard.js";
import { frame, map } from "./map.js";
import { retold, say } from "./phrases.js";
import { drawRoutes, plan, showWholeTrip } from "./results.js";
import { channel, clearFailure, retryFailures } from "./server.js";
import { onChange, trip, tripForServer } from "./trip.js";
import { areStopsPlaced } from "./typed_stops.js";
import { isVoiceOn, setVoice, silence, speak, unlockVoice } from "./voice.js";
import { keepAwake } from "./wake_lock.js";
import { sentence } from "./words.js";

const SPEED_FACTORS = [4, 16, 1]; // of a simulation, in the order that its button cycles through
const MIN_TICK_MS = 250;
const RETRY_MS = 1000;
const SERVER_LOST_MS = 4000; // without a reply, before that is said
const BRIEF_NOTE_MS = 4000;

// The drive under way, or null. Its fields:
//   saved                      the server's saved trip: { trip, progress }, both texts
//   state, line, phrases       the navigator's latest reply, its route, and words for a lost server
//   skip                       the stop to give up, as the number of via points behind
//   isAsking, hasFailed        whether a request is in flight, and whether the last one failed
//   unansweredSince            when the first request was sent that no reply has followed
//   isServerLost, problem      that the server does not answer; or why it refuses the drive
//   note, noteUntil            a brief note, and when it ends
//   isUnstored                 that the browser's storage cannot hold the drive
//   fix, sentFix               for a real drive: the latest fix, and the latest that was answered
//   hasPosition, positionError whether a position has come at all, and why none comes now
//   speedFactor, vehicle       for a simulation: its speed, and the server's state of its vehicle
//   stray                      for a simulation: whether to miss the next turn
//   tickMs, timer              the interval between requests, or between retries
//   stopWatching               what ends the fixes
//   previousFocus              what to focus at the end
let drive = null;

const ask = channel(() => {
  if (drive) send(drive);
});

const hasArrived = () => drive.state?.status === "arrived";

// Why the turn on show may be out of date, or "".
function staleCause() {
  const { state } = drive;
  if (hasArrived()) return "";
  if (drive.problem) return drive.problem;
  if (drive.isServerLost) return say("No directions until the server answers. Trying again.");
  if (drive.positionError) return drive.positionError;
  if (!drive.speedFactor && !drive.hasPosition) return say("Waiting for the position.");
  if (state?.status === "off_route") return say("Off the route.");
  if (state && !state.hasSignal) return say("No position. The distance may be wrong.");
  return "";
}

function showStatus() {
  const cause = staleCause();
  const note = Date.now() < drive.noteUntil ? drive.note : "";
  view.showStatus([cause, note].filter(Boolean).join(" "), Boolean(cause));
}

function noteBriefly(text) {
  drive.note = text;
  drive.noteUntil = Date.now() + BRIEF_NOTE_MS;
  showStatus();
}

function store({ isRouteNew = false } = {}) {
  const { saved, phrases, speedFactor, vehicle } = drive;
  if (!saved || hasArrived() || (drive.isUnstored && !isRouteNew)) return;
  const isStored = storeDrive(
    { progress: saved.progress, speedFactor, vehicle, isVoiceOn: isVoiceOn() },
    isRouteNew && { savedTrip: saved.trip, phrases, link: location.hash },
  );
  if (!isStored && !drive.isUnstored) noteBriefly(say("A reload would end this drive."));
  drive.isUnstored = !isStored;
}

function sayOfServer(phrase) {
  const text = drive.phrases?.[phrase];
  if (text) speak(text, trip.language, { isUrgent: true });
}

function checkServer() {
  const isOverdue = Date.now() - drive.unansweredSince > SERVER_LOST_MS;
  if (!isOverdue || drive.isServerLost) return;
  drive.isServerLost = true;
  sayOfServer("serverLost");
}

function speakState(state) {
  const gap = hasArrived() && view.gapInstruction(state);
  if (gap) {
    speak(gap, document.documentElement.lang, { isUrgent: true });
    return;
  }
  // Queued speech would fall behind a fast simulation.
  const isFast = drive.speedFactor > 1;
  for (const { text, isUrgent } of state.said) {
    speak(text, trip.language, { isUrgent: isUrgent || isFast });
  }
}

function takeReply(reply) {
  const isRouteNew = Boolean(reply.saved.trip);
  if (drive.isServerLost) sayOfServer("serverFound");
  if (drive.hasFailed) retryFailures(); // such as the map's tiles
  drive.hasFailed = false;
  drive.isServerLost = false;
  drive.problem = "";
  drive.state = reply;
  drive.saved = { ...drive.saved, ...reply.saved };
  drive.vehicle = reply.vehicle;
  if (reply.line) {
    if (drive.line && isRouteNew) noteBriefly(say("A new route."));
    drive.line = reply.line;
    drive.phrases = reply.phrases;
    view.showLine(reply);
  }
  if (reply.refusal) noteBriefly(retold(reply.refusal));
  store({ isRouteNew });
  view.showState(reply);
  view.followVehicle(reply, drive.speedFactor && drive.tickMs);
  speakState(reply);
  if (hasArrived()) stopUpdates();
}

function takeProblem(message) {
  const problem = sentence(message);
  if (problem !== drive.problem) speak(problem, "en", { isUrgent: true });
  drive.problem = problem;
  drive.isServerLost = false;
}

function requestBody() {
  const { saved, fix, sentFix, skip, speedFactor, tickMs, vehicle, stray } = drive;
  const body = { trip: tripForServer(), saved, skip, needsLine: !drive.line };
  if (saved) body.trip.track = ""; // it is long, and the saved trip holds it
  if (speedFactor) {
    body.simulate = { vehicle, stray, seconds: Math.max(1, (speedFactor * tickMs) / 1000) };
  } else if (fix !== sentFix) {
    body.fix = fix;
  }
  return body;
}

// Send a drive's latest fix, or advance its simulation by a tick, and show the reply.
// One request is in flight at a time. Of the fixes that come meanwhile, the newest is sent next.
async function send(thisDrive) {
  if (thisDrive.isAsking) return;
  const { fix, skip, stray } = thisDrive;
  let problem;
  thisDrive.isAsking = true;
  thisDrive.unansweredSince ??= Date.now();
  const reply = await ask("drive", requestBody()).catch((error) => {
    problem = error;
  });
  thisDrive.isAsking = false;
  if (thisDrive !== drive) return;
  if (!reply && !problem) {
    drive.hasFailed = true;
    return;
  }
  drive.unansweredSince = undefined;
  if (skip === drive.skip) drive.skip = undefined;
  if (stray) drive.stray = false;
  if (reply) {
    drive.sentFix = fix;
    takeReply(reply);
  } else {
    takeProblem(problem.message);
  }
  showStatus();
  const hasMore = drive.fix !== fix || drive.skip !== undefined;
  if (reply && hasMore && !hasArrived()) send(drive);
}

// Advance a simulation, try again what has failed, and keep the note up to date.
function tick() {
  checkServer();
  showStatus();
  if (drive.speedFactor || drive.unansweredSince || drive.problem) send(drive);
}

function tickEvery(tickMs) {
  clearInterval(drive.timer);
  drive.tickMs = tickMs;
  drive.timer = setInterval(tick, tickMs);
}

function simulateAt(speedFactor) {
  drive.speedFactor = speedFactor;
  tickEvery(Math.max(MIN_TICK_MS, 1000 / speedFactor));
  byId("pace").textContent = `${speedFactor}×`;
}

function followDevice() {
  function onFix(fix) {
    if (fix.at) {
      drive.hasPosition = true;
      drive.positionError = "";
    }
    drive.fix = fix;
    send(drive);
  }
  function onError(message) {
    drive.positionError = message;
    showStatus();
  }
  tickEvery(RETRY_MS);
  drive.stopWatching = watchFixes(onFix, onError);
}

// End all that a drive keeps going, on arrival or at its end.
function stopUpdates() {
  clearInterval(drive.timer);
  drive.stopWatching?.();
  drive.noteUntil = 0;
  view.showSimulationButtons(false);
  keepAwake(false);
  forgetDrive();
  releaseHistory();
}

// Run a drive that is new, or one that a reload interrupted.
function run(fields) {
  drive = { ...fields, previousFocus: document.activeElement };
  view.showPanel(true);
  view.showSimulationButtons(Boolean(drive.speedFactor));
  byId("end-drive").focus();
  guardHistory(() => noteBriefly(say("The drive goes on. Press End to leave it.")));
  keepAwake(true);
  if (drive.speedFactor) {
    simulateAt(drive.speedFactor);
  } else {
    followDevice();
  }
  showStatus();
  send(drive);
}

async function beginDrive({ isSimulated }) {
  const arePlaced = await areStopsPlaced();
  if (!arePlaced || !plan.routes.length || drive) return;
  run({ speedFactor: isSimulated ? SPEED_FACTORS[0] : undefined });
  unlockVoice();
}

// Go on with the drive that this tab had, unless another trip has been opened in it.
function resumeDrive() {
  const stored = storedDrive();
  if (stored?.link !== location.hash) {
    forgetDrive();
    return;
  }
  const { savedTrip, progress, phrases, speedFactor, vehicle } = stored;
  setVoice(stored.isVoiceOn);
  run({ saved: { trip: savedTrip, progress }, phrases, speedFactor, vehicle });
  // A browser may now want a tap before it speaks. Find that out before the first direction.
  unlockVoice();
}

function endDrive() {
  if (!drive) return;
  const { previousFocus } = drive;
  if (!hasArrived()) stopUpdates();
  ask.cancel();
  clearFailure(ask);
  silence();
  drive = null;
  view.showPanel(false);
  drawRoutes();
  showWholeTrip();
  previousFocus.focus();
}

function stopFollowing() {
  byId("follow").hidden = !drive;
}

function skipStop() {
  drive.skip = drive.state.reached;
  send(drive);
}

/** Set up the buttons that begin, control and end a drive. */
export function startDriving() {
  let hasLoaded = false;
  onChange((cause) => {
    if (cause !== "link") {
      if (drive) store({ isRouteNew: true }); // a stop's label has come, and changed the link
    } else if (hasLoaded) {
      endDrive(); // one that has arrived, as until then the link is held
    } else {
      hasLoaded = true;
      resumeDrive();
    }
  });
  byId("drive").onclick = () => beginDrive({ isSimulated: false });
  byId("simulate").onclick = () => beginDrive({ isSimulated: true });
  byId("end-drive").onclick = endDrive;
  byId("skip").onclick = ignoringDoubleClick(skipStop);
  byId("pace").onclick = () => {
    const next = (SPEED_FACTORS.indexOf(drive.speedFactor) + 1) % SPEED_FACTORS.length;
    simulateAt(SPEED_FACTORS[next]);
  };
  byId("stray").onclick = () => {
    drive.stray = true;
  };
  byId("voice").onclick = () => {
    setVoice(!isVoiceOn());
    store();
  };
  addEventListener("click", () => {
    if (!byId("voice-note").hidden) unlockVoice();
  });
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
    view.followVehicle(drive.state ?? {});
  };
  map?.on("movestart", (event) => {
    const isByUser = Boolean(event.originalEvent);
    if (isByUser) stopFollowing();
  });
}
