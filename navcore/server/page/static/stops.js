// The list of stops, the buttons that edit it, and the stops' pins on the map.

import { button, byId, element, ignoringDoubleClick } from "./dom.js";
import { showPins } from "./map.js";
import { showOutcome, showRefusal } from "./messages.js";
import { numberBox } from "./number_boxes.js";
import { say } from "./phrases.js";
import { watchPosition } from "./position.js";
import { channel } from "./server.js";
import { searchBox } from "./suggest.js";
import { changeTrip, onChange, setStops, shownStops, trip, tripForServer } from "./trip.js";
import { areStopsPlaced } from "./typed_stops.js";
import { MILE_M, stopName } from "./words.js";

const DEFAULT_LOOP_KM = 10;
// The range of a round trip's length, in the units on screen.
const MIN_LOOP_LENGTH = 0.1;
const MAX_LOOP_LENGTH = 1000;
const MIN_STOPS_TO_REORDER = 4; // the start and the destination stay in place

const askOrder = channel(optimiseOrder);
const rows = []; // of { element, update }
let pinnedPoints; // as JSON, to tell whether the pins must be drawn again
let stopWatching;

const kmPerUnit = () => (trip.units === "imperial" ? MILE_M / 1000 : 1);
const withStopAt = (index, stop) => trip.stops.map((old, row) => (row === index ? stop : old));

/** A copy of the trip's stops with another start. */
export const withStart = (stop) => withStopAt(0, stop);

/** A copy of the trip's stops with another destination. */
export const withDestination = (stop) => withStopAt(trip.stops.length - 1, stop);

/** A copy of the trip's stops with a via point added before the destination. */
export const withVia = (stop) => [...trip.stops.slice(0, -1), stop, ...trip.stops.slice(-1)];

// The text and the CSS class of a stop's pin.
function pinStyle(index, count) {
  if (index === 0) return { text: "A", role: "origin" };
  if (index === count - 1) return { text: "B", role: "destination" };
  return { text: String(index), role: "via" };
}

// Move a stop to a point at once, and label it when the reverse geocoder answers.
async function moveStop(index, at, cause) {
  const moved = { at, label: "" };
  setStops(withStopAt(index, moved), {}, cause);
  const ask = channel();
  const reply = await ask("here", { at });
  if (!reply?.label) return;
  const stops = trip.stops.map((stop) => (stop === moved ? { at, label: reply.label } : stop));
  changeTrip({ stops }, { replacesHistory: true, cause: "label" });
}

function swapStops(index, other) {
  const stops = [...trip.stops];
  stops[index] = trip.stops[other];
  stops[other] = trip.stops[index];
  setStops(stops);
  // The focus follows the stop to its new row.
  const direction = other < index ? "up" : "down";
  byId("stops").querySelector(`[data-key=${direction}-${other}]:enabled`)?.focus();
}

function removeStop(index) {
  const hadFocus = byId("stops").contains(document.activeElement);
  setStops(trip.stops.filter((_, row) => row !== index));
  if (!hadFocus) return;
  const nearestRow = Math.min(index, rows.length - 1);
  const removeButton = byId("stops").querySelector(`[data-key=remove-${nearestRow}]`);
  const successor = removeButton.hidden ? byId("add-stop") : removeButton;
  successor.focus();
}

// A row is updated in place as the trip changes. A click that takes the focus out of a search box
// changes the trip, and must still find its button afterwards.
function createRow(index, hasPlaces) {
  const pin = element("b", { "aria-hidden": true });
  const box = searchBox({
    key: `stop-${index}`,
    hasPlaces,
    onSet: (stop) => setStops(withStopAt(index, stop)),
  });
  const onRemove = ignoringDoubleClick(() => removeStop(index));
  const buttons = {
    "Move up": button({ "data-key": `up-${index}` }, () => swapStops(index, index - 1), "▲"),
    "Move down": button({ "data-key": `down-${index}` }, () => swapStops(index, index + 1), "▼"),
    Remove: button({ "data-key": `remove-${index}` }, onRemove, "×"),
  };
  function update(stop, count) {
    const name = stopName(index, count);
    const { text, role } = pinStyle(index, count);
    pin.className = `pin ${role}`;
    pin.textContent = text;
    box.update(name, stop);
    for (const [action, rowButton] of Object.entries(buttons)) {
      rowButton.setAttribute("aria-label", say(`${action} {name}`, { name }));
      rowButton.hidden = count <= 2;
    }
    buttons["Move up"].disabled = index === 0;
    buttons["Move down"].disabled = index === count - 1;
  }
  return { element: element("li", {}, pin, box.element, ...Object.values(buttons)), update };
}

function showRows(stops, hasPlaces) {
  while (rows.length < stops.length) {
    const row = createRow(rows.length, hasPlaces);
    rows.push(row);
    byId("stops").append(row.element);
  }
  rows.forEach((row, index) => row.update(stops[index] ?? null, stops.length));
  for (const spare of rows.splice(stops.length)) spare.element.remove();
}

/** Put a pin on the map for each stop that has coordinates. */
export function showStopPins({ isDraggable }) {
  const stops = shownStops();
  const pins = [];
  for (const [index, stop] of stops.entries()) {
    if (!stop?.at) continue;
    const title = stopName(index, stops.length);
    const pin = { at: stop.at, title, ...pinStyle(index, stops.length) };
    if (isDraggable) pin.onDrop = (at) => moveStop(index, at, "map");
    pins.push(pin);
  }
  showPins(pins);
}

function showStops(hasPlaces) {
  const stops = shownStops();
  showRows(stops, hasPlaces);
  const points = JSON.stringify(stops.map((stop) => stop?.at));
  if (points !== pinnedPoints) showStopPins({ isDraggable: true });
  pinnedPoints = points;
  const isTrack = Boolean(trip.track);
  const isLoop = Boolean(trip.loop);
  byId("stop-tools").hidden = isTrack;
  byId("track").hidden = !isTrack;
  byId("loop").hidden = !isLoop || isTrack;
  byId("add-stop").hidden = isLoop;
  byId("swap").hidden = isLoop;
  byId("best-order").hidden = stops.filter(Boolean).length < MIN_STOPS_TO_REORDER;
  byId("round-trip").setAttribute("aria-pressed", isLoop);
  byId("loop-unit").textContent = trip.units === "imperial" ? say("miles") : "km";
}

async function optimiseOrder() {
  if (!(await areStopsPlaced())) return;
  const { stops } = trip;
  const reply = await askOrder("order", { trip: tripForServer() }).catch(showRefusal);
  const wereEditedMeanwhile = stops !== trip.stops;
  if (!reply || wereEditedMeanwhile) return;
  const filledStops = stops.filter(Boolean);
  setStops(reply.order.map((index) => filledStops[index]));
  if (reply.order.every((index, row) => index === row)) {
    showOutcome(say("the stops were in their best order already"));
  } else {
    showOutcome(say("the stops have a new order"));
  }
}

function useDevicePositionAsStart() {
  function onFix({ at }) {
    stopWatching();
    moveStop(0, at, "stops");
  }
  function onError(message) {
    stopWatching?.();
    showRefusal({ message });
  }
  stopWatching?.();
  stopWatching = watchPosition(onFix, onError);
}

/** Set up the list and its buttons. `hasPlaces` is whether the pack has names to search. */
export function startStops({ hasPlaces }) {
  const showLoopLength = numberBox(byId("loop-length"), {
    describe: () => ({ name: say("the length"), min: MIN_LOOP_LENGTH, max: MAX_LOOP_LENGTH }),
    onSet: (length) => setStops(trip.stops, { loop: length * kmPerUnit() }),
  });
  onChange((cause) => {
    showStops(hasPlaces);
    const length = Number((trip.loop / kmPerUnit()).toFixed(2));
    showLoopLength(length, { overwrite: cause === "link" });
  });
  byId("add-stop").onclick = () => {
    changeTrip({ stops: withVia(null) }, { cause: "label" });
    const newRow = trip.stops.length - 2;
    byId("stops").querySelector(`[data-key=stop-${newRow}]`).focus();
  };
  byId("locate").onclick = useDevicePositionAsStart;
  byId("swap").onclick = () => setStops([...trip.stops].reverse());
  byId("best-order").onclick = optimiseOrder;
  byId("round-trip").onclick = () => {
    setStops(trip.stops, { loop: trip.loop ? 0 : DEFAULT_LOOP_KM, seed: 0 });
  };
  byId("another").onclick = () => setStops(trip.stops, { seed: trip.seed + 1 });
  byId("drop-track").onclick = () => setStops(trip.stops);
}
