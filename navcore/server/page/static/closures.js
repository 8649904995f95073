// The roads that the user has closed: their list, their lines, and undoing.

import { button, byId, element, refill } from "./dom.js";
import { draw, lineFeature, lngLat } from "./map.js";
import { channel } from "./server.js";
import { change, onChange, stated, trip } from "./trip.js";

const shapes = new Map();
let undoable = [];

export const roadName = (road) => road.name || `unnamed road ${road.id}`;
export const isClosed = (road) => trip.closed.some((one) => one.id === road.id);

export function toggleRoad(road) {
  undoable.push({ closed: trip.closed, act: `${isClosed(road) ? "opening" : "closing"} ${roadName(road)}` });
  change({ closed: isClosed(road) ? trip.closed.filter((one) => one.id !== road.id) : [...trip.closed, road] });
}

async function drawClosed() {
  for (const { id, at } of trip.closed.filter((road) => !shapes.has(road.id))) {
    const reply = await channel(drawClosed)("way", { id, at: at ?? stated().stops[0] }).catch(() => null);
    if (reply) shapes.set(id, reply.lines.map((line) => lineFeature(line.map(lngLat))));
  }
  draw("closed", trip.closed.flatMap((road) => shapes.get(road.id) ?? []));
}

function show(cause) {
  if (cause === "link") undoable = [];
  const hadFocus = byId("closures").contains(document.activeElement), last = undoable[undoable.length - 1];
  refill(byId("closures").firstElementChild, trip.closed.map((road) => element("li", {},
    element("span", {}, `Closed: ${roadName(road)}`),
    button({ "data-key": road.id, "aria-label": `Open ${roadName(road)} again` }, () => toggleRoad(road), "Open"))));
  Object.assign(byId("undo"), { hidden: !last, textContent: `Undo ${last?.act}` });
  byId("closures").hidden = !trip.closed.length && !last;
  if (hadFocus && !trip.closed.length) byId("undo").focus();
  drawClosed();
}

export function startClosures() {
  onChange(show);
  byId("undo").onclick = () => change({ closed: undoable.pop().closed });
}
