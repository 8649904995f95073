// The driving panel and the camera. It shows the navigator's states, and decides nothing.

import { byId, element, showText } from "./dom.js";
import { draw, lineFeature, lngLat, map, moveCamera, showVehicle } from "./map.js";
import { say } from "./phrases.js";
import { gapText } from "./results.js";
import { showStopPins } from "./stops.js";
import { shownStops, trip } from "./trip.js";
import {
  MILE_M,
  arrow,
  clockText,
  distanceText,
  durationText,
  stepSymbol,
  stopName,
} from "./words.js";

const FOLLOW_ZOOM = 16.5;
const FOLLOW_EASE_MS = 900; // a little less than the usual time between two fixes
const FOLLOW_OFFSET_SHARE = 0.2; // of the map's height: the vehicle is drawn below the centre
const NO_BREAK_SPACE = "\u00a0";

const unbroken = (text) => text.replace(/ /g, NO_BREAK_SPACE);

function showLanes(lanes) {
  const symbols = lanes.map((lane) => {
    const arrows = lane.indications.map(arrow).join("");
    return element("i", { class: lane.valid ? "valid" : "" }, arrows);
  });
  const validNumbers = lanes.flatMap((lane, index) => (lane.valid ? [index + 1] : []));
  const label = say("Use lane {lanes} of {count}, from the left", {
    lanes: validNumbers.join(` ${say("or")} `),
    count: lanes.length,
  });
  byId("lanes").hidden = !lanes.length;
  byId("lanes").replaceChildren(...symbols);
  byId("lanes").setAttribute("aria-label", label);
}

// A limit that is signed in mph is shown as on its sign, whatever the trip's units.
function showSpeedLimit({ limit: limitKmh, limitMph }) {
  const sign = byId("limit");
  sign.hidden = !limitKmh;
  if (!limitKmh) return;
  const isMph = Boolean(limitMph) || trip.units === "imperial";
  const limit = limitMph ?? Math.round(isMph ? (limitKmh * 1000) / MILE_M : limitKmh);
  sign.replaceChildren(String(limit), isMph ? element("small", {}, "mph") : "");
  const speed = `${limit} ${isMph ? "mph" : "km/h"}`;
  sign.setAttribute("aria-label", say("Speed limit {speed}", { speed }));
}

// The time of arrival, and the time and distance that remain.
function arrivalText({ seconds, metres }) {
  const parts = [
    say("Arrive {time}", { time: clockText(new Date(), seconds) }),
    durationText(seconds),
    distanceText(metres, trip),
  ];
  // A line may break between the parts, but not between a number and its unit.
  return parts.map(unbroken).join(" · ");
}

function showThen(step) {
  byId("then").hidden = !step;
  if (!step) return;
  byId("then-sign").textContent = stepSymbol(step);
  byId("then-instruction").textContent = step.instruction;
  byId("then-instruction").lang = trip.language;
}

// The next via point, with the button that skips it.
function showNextStop({ canSkip, reached, stopMetres }) {
  const hadFocus = document.activeElement === byId("skip");
  byId("next-stop").hidden = !canSkip;
  if (!canSkip) {
    if (hadFocus) byId("voice").focus();
    return;
  }
  const stops = shownStops();
  const stop = stops.filter((row) => row?.at)[reached + 1];
  const title = stopName(stops.indexOf(stop), stops.length);
  const label = stop?.name || stop?.label;
  byId("stop-name").textContent = label ? `${title}: ${label}` : title;
  byId("stop-distance").textContent = unbroken(distanceText(stopMetres, trip));
}

/** What is said in place of an arrival at a stop that lies far from the road; or else "". */
export function gapInstruction({ step, reached }) {
  const gap = step.type === "arrive" ? gapText(reached + 1) : "";
  return gap && `${say("The road goes no nearer.")} ${gap}`;
}

/** Move the camera with the vehicle. The Follow button is visible while the user has the camera. */
export function followVehicle({ at, heading }, durationMs = FOLLOW_EASE_MS) {
  const isFollowing = byId("follow").hidden;
  if (!at || !isFollowing) return;
  const mapHeight = map?.getContainer().clientHeight ?? 0;
  moveCamera({
    center: lngLat(at),
    zoom: FOLLOW_ZOOM,
    bearing: heading ?? map?.getBearing(),
    offset: [0, mapHeight * FOLLOW_OFFSET_SHARE],
    duration: durationMs,
    easing: (progress) => progress,
  });
}

/** Draw the line that is followed, and dot the stretches of it that are on no road. */
export function showLine({ line, offRoad }) {
  draw("route", [lineFeature(line)]);
  draw(
    "off-road",
    offRoad.map((points) => lineFeature(points)),
  );
}

/** Show one of the navigator's states. */
export function showState(state) {
  const { step } = state;
  const hasArrived = state.status === "arrived";
  const gap = gapInstruction(state);
  byId("sign").textContent = stepSymbol(step);
  byId("next-distance").textContent = hasArrived ? "" : distanceText(state.stepMetres, trip);
  byId("instruction").textContent = gap || step.instruction;
  byId("instruction").lang = gap ? document.documentElement.lang : trip.language;
  showThen(state.then);
  showLanes(step.lanes);
  showSpeedLimit(state);
  showNextStop(state);
  byId("arrival").textContent = hasArrived ? "" : arrivalText(state);
  showVehicle(state.at, state.heading);
}

/** Show a note, or none; and whether the turn on show may no longer be the next. */
export function showStatus(note, isStale) {
  showText(byId("drive-note"), note);
  document.body.classList.toggle("stale", isStale);
}

/** Show or hide the buttons that control a simulation. */
export function showSimulationButtons(isVisible) {
  byId("pace").hidden = !isVisible;
  byId("stray").hidden = !isVisible;
}

/** Show the driving panel, with nothing in it yet; or else the planning panel. */
export function showPanel(isDriving) {
  document.body.classList.toggle("driving", isDriving);
  byId("planning").hidden = isDriving;
  byId("driving").hidden = !isDriving;
  for (const id of ["sign", "next-distance", "instruction", "arrival"]) byId(id).textContent = "";
  for (const id of ["menu", "follow", "then", "lanes", "limit", "next-stop", "voice-note"]) {
    byId(id).hidden = true;
  }
  showStatus("", false);
  draw("stretch", []);
  draw("others", []);
  showVehicle(null);
  showStopPins({ isDraggable: !isDriving });
}
