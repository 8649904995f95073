// The map's context menu: set a stop, close a road or choose a route at the tapped point.
// A tap itself changes nothing; it only opens the menu.

import {
  isClosed,
  loadStretch,
  roadName,
  stretchLines,
  stretchText,
  toggleRoad,
} from "./closures.js";
import { DOUBLE_TAP_MS, button, byId, element } from "./dom.js";
import { draw, latLon, map } from "./map.js";
import { say } from "./phrases.js";
import { chooseRoute, plan } from "./results.js";
import { channel } from "./server.js";
import { withDestination, withStart, withVia } from "./stops.js";
import { pointText, setStops, trip } from "./trip.js";
import { durationText } from "./words.js";

const FINGER_PIXELS = 18; // how far a tap may miss what it is aimed at
const SNAP_TO_ROUTE_PIXELS = 8;
const MARGIN_PIXELS = 4; // between the menu and the map's edge
// A tap snaps to this part of a segment, so that it does not land on a junction.
const MIN_FRACTION = 0.05;
const MAX_FRACTION = 0.95;

const ask = channel();
let openTimer;

const clamp = (value, min, max) => Math.max(min, Math.min(value, max));
const isPlanning = () => !byId("planning").hidden;

function closeMenu() {
  clearTimeout(openTimer);
  ask.cancel();
  if (byId("menu").contains(document.activeElement)) map.getCanvas().focus();
  byId("menu").hidden = true;
  draw("stretch", []);
}

function menuButton(text, action, detail) {
  const attributes = {};
  const children = [text];
  if (detail) {
    attributes["aria-label"] = text;
    attributes["aria-describedby"] = "extent";
    children.push(" ", element("small", { id: "extent" }, detail));
  }
  function onClick() {
    closeMenu();
    action();
  }
  return button(attributes, onClick, ...children);
}

// The nearest screen point of the chosen route, or the tap itself if the route is not near.
// A tap on the route then means the route's own road, and not the carriageway beside it.
function snapToRoute(tap) {
  const line = (plan.routes[plan.chosen]?.line ?? []).map((point) => map.project(point));
  let nearest = tap;
  let nearestPixels = SNAP_TO_ROUTE_PIXELS;
  for (let index = 1; index < line.length; index++) {
    const start = line[index - 1];
    const segment = line[index].sub(start);
    const toTap = tap.sub(start);
    const fraction = (toTap.x * segment.x + toTap.y * segment.y) / segment.mag() ** 2;
    const candidate = start.add(segment.mult(clamp(fraction, MIN_FRACTION, MAX_FRACTION)));
    const pixels = candidate.dist(tap);
    if (pixels < nearestPixels) {
      nearest = candidate;
      nearestPixels = pixels;
    }
  }
  return nearest;
}

// The index of the alternative route under a tap, or undefined.
function alternativeAt(tap) {
  const corner = new maplibregl.Point(FINGER_PIXELS, FINGER_PIXELS);
  const box = [tap.sub(corner), tap.add(corner)];
  return map.queryRenderedFeatures(box, { layers: ["others"] })[0]?.properties.index;
}

function menuButtons(stop, road, routeIndex) {
  const buttons = [];
  const route = plan.routes[routeIndex];
  if (route) {
    const text = say("Take the route of {time}", { time: durationText(route.seconds) });
    buttons.push(menuButton(text, () => chooseRoute(routeIndex)));
  }
  const inOneRow = [
    menuButton(say("Start here"), () => setStops(withStart(stop), {}, "map")),
    menuButton(say("Stop here"), () => setStops(withVia(stop), { loop: 0 }, "map")),
    menuButton(say("End here"), () => setStops(withDestination(stop), { loop: 0 }, "map")),
  ];
  for (const one of inOneRow) one.className = "third";
  buttons.push(...inOneRow);
  if (road) {
    const values = { name: roadName(road) };
    const text = isClosed(road) ? say("Open {name}", values) : say("Close {name}", values);
    buttons.push(menuButton(text, () => toggleRoad(road), stretchText(road)));
  }
  buttons.push(menuButton(say("Cancel"), () => {}));
  return buttons;
}

// Put the menu above a tap in the lower half of the map, and below one in the upper half.
function placeMenu(menu, tap) {
  const { clientWidth, clientHeight } = map.getContainer();
  const left = tap.x - menu.offsetWidth / 2;
  const maxLeft = clientWidth - menu.offsetWidth - MARGIN_PIXELS;
  menu.style.left = `${clamp(left, MARGIN_PIXELS, maxLeft)}px`;
  const isAbove = tap.y > clientHeight / 2;
  const top = isAbove ? tap.y - menu.offsetHeight - FINGER_PIXELS : tap.y + FINGER_PIXELS;
  const maxTop = clientHeight - menu.offsetHeight - MARGIN_PIXELS;
  menu.style.top = `${clamp(top, MARGIN_PIXELS, maxTop)}px`;
}

async function openMenu(tap) {
  const at = latLon(map.unproject(snapToRoute(tap)));
  const radius = map.unproject(tap).distanceTo(map.unproject([tap.x + FINGER_PIXELS, tap.y]));
  const reply = await ask("here", { at, radius, profile: trip.profile });
  if (!reply) return;
  const { label, road } = reply;
  if (road) {
    const isLoaded = await loadStretch(road, ask);
    if (!isLoaded) return;
  }
  const menu = byId("menu");
  const title = element("p", {}, label || pointText(at));
  menu.replaceChildren(title, ...menuButtons({ at, label }, road, alternativeAt(tap)));
  draw("stretch", road ? stretchLines(road) : []);
  menu.hidden = false;
  placeMenu(menu, tap);
  menu.querySelector("button").focus();
}

/** Set up the menu. A tap opens it, as does Enter for the centre of the map. */
export function startMenu() {
  if (!map) return;
  map.on("click", ({ point, originalEvent }) => {
    const wasOpen = !byId("menu").hidden;
    closeMenu();
    if (!isPlanning() || wasOpen || originalEvent.target.closest(".pin")) return;
    // Wait, so that the second tap of a double tap cannot land on the menu.
    openTimer = setTimeout(() => openMenu(point), DOUBLE_TAP_MS);
  });
  map.on("dblclick", closeMenu);
  map.on("movestart", closeMenu);
  const canvas = map.getCanvas();
  canvas.addEventListener("keydown", ({ key }) => {
    if (key === "Enter" && isPlanning()) openMenu(map.project(map.getCenter()));
  });
  // A crosshair marks the centre while the keyboard is in use.
  canvas.addEventListener("keyup", () => byId("map").classList.add("aiming"));
  for (const type of ["blur", "pointerdown"]) {
    canvas.addEventListener(type, () => byId("map").classList.remove("aiming"));
  }
  addEventListener("keydown", ({ key }) => {
    if (key === "Escape") closeMenu();
  });
}
