// The list of stops, its tools, and the pins on the map.

import { button, byId, element, once } from "./dom.js";
import { showPins } from "./map.js";
import { showOutcome, showRefusal } from "./messages.js";
import { numberBox } from "./number_boxes.js";
import { watchPosition } from "./position.js";
import { channel } from "./server.js";
import { searchBox } from "./suggest.js";
import { change, onChange, setStops, shownStops, stated, trip } from "./trip.js";
import { areStopsPlaced } from "./typed_stops.js";
import { MILE_M, stopName } from "./words.js";

const USUAL_LOOP_KM = 10;
const askOrder = channel(bestOrder);
const rows = [];
let pinned, stopWatching;

const replaced = (index, stop) => trip.stops.map((old, place) => (place === index ? stop : old));
const letter = (index, count) => (index === 0 ? "A" : index === count - 1 ? "B" : String(index));
const role = (index, count) => (index === 0 ? "origin" : index === count - 1 ? "destination" : "via");
const loopUnit = () => (trip.units === "imperial" ? MILE_M / 1000 : 1);

async function drop(index, at, cause = "map") {
  const stop = { at, label: "" };
  setStops(replaced(index, stop), {}, cause);
  const label = (await channel()("here", { at }))?.label;
  if (label) change({ stops: trip.stops.map((one) => (one === stop ? { at, label } : one)) }, { amends: true, cause: "label" });
}

function swap(index, other) {
  setStops(replaced(index, trip.stops[other]).map((stop, place) => (place === other ? trip.stops[index] : stop)));
  byId("stops").querySelector(`[data-key=${other < index ? "up" : "down"}-${other}]:enabled`)?.focus();
}

function remove(index) {
  const hadFocus = byId("stops").contains(document.activeElement);
  setStops(trip.stops.filter((_, place) => place !== index));
  if (!hadFocus) return;
  const nearest = byId("stops").querySelector(`[data-key=remove-${Math.min(index, rows.length - 1)}]`);
  (nearest.hidden ? byId("add-stop") : nearest).focus();
}

// A row lasts as the trip changes, so that a click that takes the focus out of a box still finds its button.
function row(index, hasPlaces) {
  const pin = element("b", { "aria-hidden": true });
  const box = searchBox({ key: `stop-${index}`, hasPlaces, onSet: (stop) => setStops(replaced(index, stop)) });
  const tools = {
    "Move up": button({ "data-key": `up-${index}` }, () => swap(index, index - 1), "▲"),
    "Move down": button({ "data-key": `down-${index}` }, () => swap(index, index + 1), "▼"),
    Remove: button({ "data-key": `remove-${index}` }, once(() => remove(index)), "×"),
  };
  function update(stop, count) {
    const name = stopName(index, count);
    Object.assign(pin, { className: `pin ${role(index, count)}`, textContent: letter(index, count) });
    box.update(name, stop);
    for (const [action, tool] of Object.entries(tools)) {
      tool.setAttribute("aria-label", `${action} ${name}`);
      tool.hidden = count <= 2;
    }
    tools["Move up"].disabled = index === 0;
    tools["Move down"].disabled = index === count - 1;
  }
  return { element: element("li", {}, pin, box.element, ...Object.values(tools)), update };
}

function showRows(stops, hasPlaces) {
  while (rows.length < stops.length) {
    rows.push(row(rows.length, hasPlaces));
    byId("stops").append(rows[rows.length - 1].element);
  }
  rows.forEach((shown, index) => shown.update(stops[index] ?? null, stops.length));
  for (const spare of rows.splice(stops.length)) spare.element.remove();
}

export function showStopPins(canMove) {
  showPins(shownStops().flatMap((stop, index, { length }) => (stop?.at ? [{
    at: stop.at, text: letter(index, length), role: role(index, length), title: stopName(index, length), onDrop: canMove && ((at) => drop(index, at)),
  }] : [])));
}

function show(hasPlaces) {
  const stops = shownStops();
  showRows(stops, hasPlaces);
  const places = JSON.stringify(stops.map((stop) => stop?.at));
  if (places !== pinned) showStopPins(true);
  pinned = places;
  byId("track").hidden = !(byId("stop-tools").hidden = Boolean(trip.track));
  byId("loop").hidden = !trip.loop || Boolean(trip.track);
  byId("add-stop").hidden = byId("swap").hidden = Boolean(trip.loop);
  byId("best-order").hidden = stops.filter(Boolean).length < 4;
  byId("round-trip").setAttribute("aria-pressed", Boolean(trip.loop));
  byId("loop-unit").textContent = trip.units === "imperial" ? "miles" : "km";
}

async function bestOrder() {
  if (!(await areStopsPlaced())) return;
  const { stops } = trip;
  const reply = await askOrder("order", { trip: stated() }).catch(showRefusal);
  if (!reply || stops !== trip.stops) return;
  setStops(reply.order.map((index) => stops.filter(Boolean)[index]));
  showOutcome(reply.order.every((index, place) => index === place) ? "the stops were in their best order already" : "the stops have a new order");
}

function startAtDevice() {
  stopWatching?.();
  stopWatching = watchPosition(({ at }) => {
    stopWatching();
    drop(0, at, "stops");
  }, (message) => {
    stopWatching?.();
    showRefusal({ message });
  });
}

export const withStop = (stop) => [...trip.stops.slice(0, -1), stop, ...trip.stops.slice(-1)];
export const withEnd = (end, stop) => replaced(end ? trip.stops.length - 1 : 0, stop);

export function startStops({ hasPlaces }) {
  const showLength = numberBox(byId("loop-length"), {
    name: "the length", least: 0.1, most: 1000, onSet: (length) => setStops(trip.stops, { loop: length * loopUnit() }),
  });
  onChange((cause) => {
    show(hasPlaces);
    showLength(Number((trip.loop / loopUnit()).toFixed(2)), cause === "link");
  });
  byId("add-stop").onclick = () => {
    change({ stops: withStop(null) }, { cause: "label" });
    byId("stops").querySelector(`[data-key=stop-${trip.stops.length - 2}]`).focus();
  };
  byId("locate").onclick = startAtDevice;
  byId("swap").onclick = () => setStops([...trip.stops].reverse());
  byId("best-order").onclick = bestOrder;
  byId("round-trip").onclick = () => setStops(trip.stops, { loop: trip.loop ? 0 : USUAL_LOOP_KM, seed: 0 });
  byId("another").onclick = () => setStops(trip.stops, { seed: trip.seed + 1 });
  byId("drop-track").onclick = () => setStops(trip.stops);
}
