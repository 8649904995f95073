// The list of stops, its tools, and the pins on the map.

import { button, byId, element, refill } from "./dom.js";
import { showPins } from "./map.js";
import { watchPosition } from "./position.js";
import { showProblem } from "./results.js";
import { channel } from "./server.js";
import { searchBox } from "./suggest.js";
import { change, onChange, setStops, shownStops, stated, trip } from "./trip.js";
import { MILE_M, stopName } from "./words.js";

const USUAL_LOOP_KM = 10;
const askOrder = channel(bestOrder);
let listed, stopWatching;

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

function row(stop, index, count, hasPlaces) {
  const name = stopName(index, count);
  const tool = (key, text, label, isOn, act) => button({ "data-key": `${key}-${index}`, "aria-label": `${label} ${name}`, ...(isOn ? {} : { disabled: "" }) }, act, text);
  const swapWith = (other) => () => {
    setStops(trip.stops.map((one, place) => (place === index ? trip.stops[other] : place === other ? stop : one)));
    byId("stops").querySelector(`[data-key=${other < index ? "up" : "down"}-${other}]:enabled`)?.focus();
  };
  const tools = [
    tool("up", "▲", "Move up", index > 0, swapWith(index - 1)),
    tool("down", "▼", "Move down", index < count - 1, swapWith(index + 1)),
    tool("remove", "×", "Remove", true, () => setStops(trip.stops.filter((_, place) => place !== index))),
  ];
  const box = searchBox({ key: `stop-${index}`, name, stop, hasPlaces, onPick: (place) => setStops(replaced(index, place)) });
  return element("li", {}, element("b", { class: `pin ${role(index, count)}`, "aria-hidden": true }, letter(index, count)), box, ...(count > 2 ? tools : []));
}

export function showStopPins(canMove) {
  showPins(shownStops().flatMap((stop, index, { length }) => (stop ? [{
    at: stop.at, text: letter(index, length), role: role(index, length), title: stopName(index, length), onDrop: canMove && ((at) => drop(index, at)),
  }] : [])));
}

function show(hasPlaces) {
  const stops = shownStops();
  if (listed !== (listed = JSON.stringify(stops))) {
    refill(byId("stops"), stops.map((stop, index) => row(stop, index, stops.length, hasPlaces)));
    showStopPins(true);
  }
  byId("track").hidden = !(byId("stop-tools").hidden = Boolean(trip.track));
  byId("loop").hidden = !trip.loop || Boolean(trip.track);
  byId("add-stop").hidden = byId("swap").hidden = Boolean(trip.loop);
  byId("best-order").hidden = stops.filter(Boolean).length < 4;
  byId("round-trip").setAttribute("aria-pressed", Boolean(trip.loop));
  byId("loop-length").value = Number((trip.loop / loopUnit()).toFixed(1));
  byId("loop-unit").textContent = trip.units === "imperial" ? "miles" : "km";
}

async function bestOrder() {
  const stops = trip.stops, reply = await askOrder("order", { trip: stated() }).catch(showProblem);
  if (reply && stops === trip.stops) setStops(reply.order.map((index) => stops.filter(Boolean)[index]));
}

function startAtDevice() {
  stopWatching?.();
  stopWatching = watchPosition(({ at }) => {
    stopWatching();
    drop(0, at, "stops");
  }, (message) => {
    stopWatching?.();
    showProblem({ message });
  });
}

export const withStop = (stop) => [...trip.stops.slice(0, -1), stop, ...trip.stops.slice(-1)];
export const withEnd = (end, stop) => replaced(end ? trip.stops.length - 1 : 0, stop);

export function startStops({ hasPlaces }) {
  onChange(() => show(hasPlaces));
  byId("add-stop").onclick = () => {
    change({ stops: withStop(null) }, { cause: "label" });
    byId("stops").querySelector(`[data-key=stop-${trip.stops.length - 2}]`).focus();
  };
  byId("locate").onclick = startAtDevice;
  byId("swap").onclick = () => setStops([...trip.stops].reverse());
  byId("best-order").onclick = bestOrder;
  byId("round-trip").onclick = () => setStops(trip.stops, { loop: trip.loop ? 0 : USUAL_LOOP_KM, seed: 0 });
  byId("loop-length").onchange = ({ target }) => setStops(trip.stops, { loop: target.value > 0 ? target.value * loopUnit() : trip.loop });
  byId("another").onclick = () => setStops(trip.stops, { seed: trip.seed + 1 });
  byId("drop-track").onclick = () => setStops(trip.stops);
}
