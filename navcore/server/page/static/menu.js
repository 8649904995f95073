// A tap on the map changes nothing. It opens this menu of what can be done there.

import { extentOf, isClosed, linesOf, loadStretch, roadName, toggleRoad } from "./closures.js";
import { button, byId, element } from "./dom.js";
import { draw, latLon, map } from "./map.js";
import { choose, plan } from "./results.js";
import { channel } from "./server.js";
import { withEnd, withStop } from "./stops.js";
import { pointText, setStops, trip } from "./trip.js";
import { duration } from "./words.js";

const DOUBLE_TAP_MS = 400, FINGER_PIXELS = 18, ON_ROUTE_PIXELS = 8;
const ask = channel();
let timer;

function close() {
  clearTimeout(timer);
  ask.drop();
  if (byId("menu").contains(document.activeElement)) map.getCanvas().focus();
  byId("menu").hidden = true;
  draw("stretch", []);
}

function choice(text, act, detail) {
  const attributes = { class: text.endsWith(" here") ? "third" : "" };
  const children = [text];
  if (detail) {
    Object.assign(attributes, { "aria-label": text, "aria-describedby": "extent" });
    children.push(" ", element("small", { id: "extent" }, detail));
  }
  const closeAndAct = () => {
    close();
    act();
  };
  return button(attributes, closeAndAct, ...children);
}

// A tap on the route means the route's own road, not the carriageway beside it.
function onRoute(tap) {
  const line = (plan.routes[plan.chosen]?.line ?? []).map((point) => map.project(point));
  let best = tap, least = ON_ROUTE_PIXELS;
  for (let index = 1; index < line.length; index++) {
    const start = line[index - 1], edge = line[index].sub(start), to = tap.sub(start);
    const share = Math.min(0.95, Math.max(0.05, (to.x * edge.x + to.y * edge.y) / edge.mag() ** 2)); // not on a junction
    const near = start.add(edge.mult(share));
    if (near.dist(tap) < least) [best, least] = [near, near.dist(tap)];
  }
  return best;
}

async function open(tap) {
  const place = map.unproject(onRoute(tap)), at = latLon(place), corner = new maplibregl.Point(FINGER_PIXELS, FINGER_PIXELS);
  const radius = map.unproject(tap).distanceTo(map.unproject([tap.x + FINGER_PIXELS, tap.y]));
  const reply = await ask("here", { at, radius, profile: trip.profile });
  if (!reply || (reply.road && !(await loadStretch(reply.road, ask)))) return;
  const stop = { at, label: reply.label }, { road } = reply, menu = byId("menu");
  const other = map.queryRenderedFeatures([tap.sub(corner), tap.add(corner)], { layers: ["others"] })[0]?.properties.index;
  const actions = [
    plan.routes[other] && [`Take the route of ${duration(plan.routes[other].seconds)}`, () => choose(other)],
    ["Start here", () => setStops(withEnd(false, stop), {}, "map")],
    ["Stop here", () => setStops(withStop(stop), { loop: 0 }, "map")],
    ["End here", () => setStops(withEnd(true, stop), { loop: 0 }, "map")],
    road && [`${isClosed(road) ? "Open" : "Close"} ${roadName(road)}`, () => toggleRoad(road), extentOf(road)],
    ["Cancel", () => {}],
  ];
  menu.replaceChildren(element("p", {}, reply.label || pointText(at)), ...actions.filter(Boolean).map((action) => choice(...action)));
  draw("stretch", road ? linesOf(road) : []);
  menu.hidden = false;
  const { clientWidth, clientHeight } = map.getContainer(), within = (value, most) => `${Math.max(4, Math.min(value, most - 4))}px`;
  menu.style.left = within(tap.x - menu.offsetWidth / 2, clientWidth - menu.offsetWidth);
  menu.style.top = within(tap.y + (tap.y > clientHeight / 2 ? -menu.offsetHeight - FINGER_PIXELS : FINGER_PIXELS), clientHeight - menu.offsetHeight);
  menu.querySelector("button").focus();
}

export function startMenu() {
  if (!map) return;
  const isPlanning = () => !byId("planning").hidden;
  map.on("click", ({ point, originalEvent }) => {
    const wasOpen = !byId("menu").hidden;
    close();
    // It waits, so that the second tap of a double one cannot land on the menu.
    if (isPlanning() && !wasOpen && !originalEvent.target.closest(".pin")) timer = setTimeout(() => open(point), DOUBLE_TAP_MS);
  });
  map.on("dblclick", close);
  map.on("movestart", close);
  const canvas = map.getCanvas();
  canvas.addEventListener("keydown", ({ key }) => key === "Enter" && isPlanning() && open(map.project(map.getCenter())));
  canvas.addEventListener("keyup", () => byId("map").classList.add("aiming"));
  for (const kind of ["blur", "pointerdown"]) canvas.addEventListener(kind, () => byId("map").classList.remove("aiming"));
  addEventListener("keydown", ({ key }) => key === "Escape" && close());
}
