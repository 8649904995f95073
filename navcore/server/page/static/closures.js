// The stretches of road that the user has closed: their list, their lines, and undoing.

import { button, byId, element, once, refill } from "./dom.js";
import { draw, lineFeature, lngLat } from "./map.js";
import { showOutcome } from "./messages.js";
import { channel } from "./server.js";
import { change, onChange, stated, trip } from "./trip.js";
import { distance } from "./words.js";

const stretches = new Map(); // by their ways' ids
let undoable = [];

export const roadName = (road) => road.name || `unnamed road ${road.id}`;
export const isClosed = (road) => trip.closed.some((other) => other.id === road.id);
export const linesOf = (road) => stretches.get(road.id)?.lines.map((line) => lineFeature(line.map(lngLat))) ?? [];

// A street is mostly several ways, and only one of them is closed at a time.
export function extentOf(road) {
  const { metres, crossings } = stretches.get(road.id) ?? {};
  if (!metres) return "";
  const ends = crossings.length === 2 ? ` between ${crossings.join(" and ")}` : crossings.map((name) => ` from ${name}`).join("");
  return `Only the stretch of ${distance(metres, trip)}${ends}`;
}

export async function loadStretch({ id, at }, ask) {
  if (stretches.has(id)) return true;
  const reply = await ask("way", { id, at: at ?? stated().stops[0] }).catch(() => null);
  if (reply) stretches.set(id, reply);
  return Boolean(reply);
}

export function toggleRoad(road) {
  undoable.push({ closed: trip.closed, act: `${isClosed(road) ? "opening" : "closing"} ${roadName(road)}` });
  change({ closed: isClosed(road) ? trip.closed.filter((other) => other.id !== road.id) : [...trip.closed, road] });
  if (!isClosed(road)) return;
  showOutcome(`${roadName(road)}: ${extentOf(road).replace("Only", "only") || "one stretch"} is closed`);
  byId("undo").scrollIntoView({ block: "nearest" });
}

function item(road) {
  const words = element("span", {}, `Closed: ${roadName(road)} `, element("small", {}, extentOf(road)));
  const attributes = { "data-key": road.id, "aria-label": `Open ${roadName(road)} again` };
  return element("li", {}, words, button(attributes, once(() => toggleRoad(road)), "Open"));
}

function showList() {
  const hadFocus = byId("closures").contains(document.activeElement);
  const last = undoable[undoable.length - 1];
  refill(byId("closures").firstElementChild, trip.closed.map(item));
  Object.assign(byId("undo"), { hidden: !last, textContent: `Undo ${last?.act}` });
  byId("closures").hidden = !trip.closed.length && !last;
  if (hadFocus && !trip.closed.length) byId("undo").focus();
  draw("closed", trip.closed.flatMap(linesOf));
}

async function show() {
  showList();
  for (const road of trip.closed.filter(({ id }) => !stretches.has(id))) {
    if (await loadStretch(road, channel(show))) showList();
  }
}

export function startClosures() {
  onChange((cause) => {
    if (cause === "link") undoable = [];
    show();
  });
  byId("undo").onclick = once(() => change({ closed: undoable.pop().closed }));
}
