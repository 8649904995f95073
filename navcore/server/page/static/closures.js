// Road closures: the list of ways that the user has closed, their lines on the map, and undo.
//
// A road is { id, at, name }: an OSM way's id, a point on it, and its name. A street is usually
// several ways, so the page says which stretch of it a closure covers.

import { button, byId, element, ignoringDoubleClick, replaceKeepingFocus } from "./dom.js";
import { draw, lineFeature, lngLat } from "./map.js";
import { showOutcome } from "./messages.js";
import { channel } from "./server.js";
import { changeTrip, onChange, trip, tripForServer } from "./trip.js";
import { distanceText } from "./words.js";

const stretches = new Map(); // way id -> { lines, metres, crossings }, from the server
let undoStack = []; // of { closed, action }: the closed roads before an action, and its name

/** A road's name, or its way id if it has none. */
export const roadName = (road) => road.name || `unnamed road ${road.id}`;

/** Whether the user has closed this road. */
export const isClosed = (road) => trip.closed.some((other) => other.id === road.id);

/** A road's stretch as GeoJSON lines. There are none until it has been loaded. */
export function stretchLines(road) {
  const lines = stretches.get(road.id)?.lines ?? [];
  return lines.map((line) => lineFeature(line.map(lngLat)));
}

/** The length and ends of a road's stretch in words, or "" until it has been loaded. */
export function stretchText(road) {
  const { metres, crossings } = stretches.get(road.id) ?? {};
  if (!metres) return "";
  const text = `Only the stretch of ${distanceText(metres, trip)}`;
  if (crossings.length === 2) return `${text} between ${crossings.join(" and ")}`;
  return text + crossings.map((name) => ` from ${name}`).join("");
}

/** Load a road's stretch over the channel `ask`, unless it is known. Resolves to true if it is. */
export async function loadStretch({ id, at }, ask) {
  if (stretches.has(id)) return true;
  const reply = await ask("way", { id, at: at ?? tripForServer().stops[0] }).catch(() => null);
  if (!reply) return false;
  stretches.set(id, reply);
  return true;
}

/** Close an open road, or open a closed one. The user can undo either. */
export function toggleRoad(road) {
  if (isClosed(road)) {
    undoStack.push({ closed: trip.closed, action: `opening ${roadName(road)}` });
    changeTrip({ closed: trip.closed.filter((other) => other.id !== road.id) });
    return;
  }
  undoStack.push({ closed: trip.closed, action: `closing ${roadName(road)}` });
  changeTrip({ closed: [...trip.closed, road] });
  const stretch = stretchText(road).replace("Only", "only") || "one stretch";
  showOutcome(`${roadName(road)}: ${stretch} is closed`);
  byId("undo").scrollIntoView({ block: "nearest" });
}

function listItem(road) {
  const stretch = element("small", {}, stretchText(road));
  const description = element("span", {}, `Closed: ${roadName(road)} `, stretch);
  const attributes = { "data-key": road.id, "aria-label": `Open ${roadName(road)} again` };
  const reopen = ignoringDoubleClick(() => toggleRoad(road));
  return element("li", {}, description, button(attributes, reopen, "Open"));
}

function showList() {
  const hadFocus = byId("closures").contains(document.activeElement);
  const last = undoStack[undoStack.length - 1];
  replaceKeepingFocus(byId("closures").firstElementChild, trip.closed.map(listItem));
  byId("undo").hidden = !last;
  byId("undo").textContent = `Undo ${last?.action}`;
  byId("closures").hidden = !trip.closed.length && !last;
  if (hadFocus && !trip.closed.length) byId("undo").focus();
  draw("closed", trip.closed.flatMap(stretchLines));
}

// Show the list at once, and again as each missing stretch arrives.
async function refresh() {
  showList();
  for (const road of trip.closed.filter(({ id }) => !stretches.has(id))) {
    const isLoaded = await loadStretch(road, channel(refresh));
    if (isLoaded) showList();
  }
}

/** Set up the list of closures and its Undo button. */
export function startClosures() {
  onChange((cause) => {
    if (cause === "link") undoStack = [];
    refresh();
  });
  byId("undo").onclick = ignoringDoubleClick(() => changeTrip({ closed: undoStack.pop().closed }));
}
