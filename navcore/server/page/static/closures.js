// Road closures: the list of ways that the user has closed, their lines on the map, and undo.
//
// A road is { id, at, name }: an OSM way's id, a point on it, and its name. A street is usually
// several ways, so the page says which stretch of it a closure covers.

import { button, byId, element, ignoringDoubleClick, replaceKeepingFocus } from "./dom.js";
import { draw, lineFeature, lngLat } from "./map.js";
import { showOutcome } from "./messages.js";
import { say } from "./phrases.js";
import { channel } from "./server.js";
import { changeTrip, onChange, trip, tripForServer } from "./trip.js";
import { capitalised, distanceText } from "./words.js";

const stretches = new Map(); // way id -> { lines, metres, crossings }, from the server
let undoStack = []; // of { closed, road }: the closed roads before that one was closed or opened

/** A road's name, or its way id if it has none. */
export const roadName = (road) => road.name || say("unnamed road {id}", { id: road.id });

/** Whether the user has closed this road. */
export const isClosed = (road) => trip.closed.some((other) => other.id === road.id);

/** A road's stretch as GeoJSON lines. There are none until it has been loaded. */
export function stretchLines(road) {
  const lines = stretches.get(road.id)?.lines ?? [];
  return lines.map((line) => lineFeature(line.map(lngLat)));
}

function stretchWords(road) {
  const { metres, crossings } = stretches.get(road.id) ?? {};
  if (!metres) return "";
  const [from, to] = crossings;
  const values = { length: distanceText(metres, trip), from, to };
  if (to) return say("only the stretch of {length} between {from} and {to}", values);
  if (from) return say("only the stretch of {length} from {from}", values);
  return say("only the stretch of {length}", values);
}

/** The length and ends of a road's stretch in words, or "" until it has been loaded. */
export const stretchText = (road) => capitalised(stretchWords(road));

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
  undoStack.push({ closed: trip.closed, road });
  if (isClosed(road)) {
    changeTrip({ closed: trip.closed.filter((other) => other.id !== road.id) });
    return;
  }
  changeTrip({ closed: [...trip.closed, road] });
  const stretch = stretchWords(road) || say("one stretch");
  showOutcome(say("{name}: {stretch} is closed", { name: roadName(road), stretch }));
  byId("undo").scrollIntoView({ block: "nearest" });
}

function listItem(road) {
  const stretch = element("small", {}, stretchText(road));
  const name = roadName(road);
  const description = element("span", {}, say("Closed: {name}", { name }), " ", stretch);
  const attributes = { "data-key": road.id, "aria-label": say("Open {name} again", { name }) };
  const reopen = ignoringDoubleClick(() => toggleRoad(road));
  return element("li", {}, description, button(attributes, reopen, say("Open")));
}

function undoText(road) {
  const values = { name: roadName(road) };
  return isClosed(road) ? say("Undo closing {name}", values) : say("Undo opening {name}", values);
}

function showList() {
  const hadFocus = byId("closures").contains(document.activeElement);
  const last = undoStack[undoStack.length - 1];
  replaceKeepingFocus(byId("closures").firstElementChild, trip.closed.map(listItem));
  byId("undo").hidden = !last;
  byId("undo").textContent = last ? undoText(last.road) : "";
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
