// The page's state, and what it asks the server whenever that changes.

import { dotLayer, roadLayer } from "./layers.js";
import { button, byId, element, showEffort, showProblem, showRoutes } from "./panel.js";

const CLICK_PIXELS = 14, ON_ROUTE_PIXELS = 6;
const REACH = [[600, "#c4b5fd"], [300, "#8b5cf6"], [120, "#5b21b6"]];
const PROBLEMS = { NoRoute: "There is no route between these points.", NoSegment: "An end is too far from any open road." };

const overview = await (await fetch("page/overview")).json();
const state = { profile: overview.profiles[0], closures: new Map(), routes: [], chosen: 0 };

const map = L.map("map", { minZoom: 3, maxZoom: 20, zoomControl: false });
map.createPane("search").style.zIndex = 410;
map.getPane("search").style.pointerEvents = "none";
map.attributionControl.setPrefix("Leaflet").addAttribution(element("span", overview.attribution).outerHTML);
L.control.zoom({ position: "topright" }).addTo(map);
L.control.scale({ imperial: false }).addTo(map);
roadLayer().addTo(map);
const [reachLayer, routeLayer, closureLayer, searchLayer] = [0, 1, 2, 3].map(() => L.layerGroup().addTo(map));

const linked = location.hash.slice(1).split(";").map((pair) => pair.split(",").map(Number));
const isLinked = linked.length === 2 && linked.every((pair) => pair.length === 2 && pair.every(Number.isFinite));
const trip = isLinked ? linked : overview.trip;
map.fitBounds(trip, { padding: [110, 110], maxZoom: 17 });
const pins = [["origin", "A"], ["destination", "B"]].map(([role, html], i) => {
  const icon = L.divIcon({ className: `pin ${role}`, html, iconSize: [30, 30] });
  return L.marker(trip[i], { icon, draggable: true, title: role }).addTo(map).on("dragend", refresh);
});

async function ask(folder, name, places, options) {
  const points = places.map((place) => place.wrap()).map(({ lat, lng }) => `${lng.toFixed(7)},${lat.toFixed(7)}`);
  const query = new URLSearchParams({ avoid_ways: [...state.closures.keys()], ...options });
  const url = `${folder}/${name}/${encodeURIComponent(state.profile.name)}/${points.join(";")}?${query}`;
  const reply = await (await fetch(url)).json();
  if (reply.code !== "Ok") throw new Error(PROBLEMS[reply.code] ?? reply.message);
  return reply;
}

function choose(chosen) {
  state.chosen = chosen;
  routeLayer.clearLayers();
  const draw = (i, style) => L.geoJSON(state.routes[i].geometry, { bubblingMouseEvents: false, ...style }).addTo(routeLayer);
  state.routes.forEach((_, i) => i !== chosen && draw(i, { color: "#8fb0ea", weight: 6 }).on("click", () => choose(i)));
  if (state.routes.length) {
    draw(chosen, { color: "white", weight: 10, interactive: false });
    draw(chosen, { color: "#2563eb", weight: 6, interactive: false, className: "chosen-route" });
  }
  closureLayer.eachLayer((line) => line.bringToFront());
  showRoutes(state.routes, chosen, choose, (place) => map.flyTo(place, Math.max(map.getZoom(), 17)));
}

function showClosures() {
  closureLayer.clearLayers();
  const chips = [...state.closures.values()].map((road) => {
    const reopen = () => state.closures.delete(road.id) && refresh();
    const style = { color: "#dc2626", weight: 6, dashArray: "1 9", bubblingMouseEvents: false };
    L.polyline(road.lines, style).bindTooltip(element("span", `${road.name || "This road"} is closed`)).on("click", reopen).addTo(closureLayer);
    return Object.assign(button([road.name || `Way ${road.id}`], reopen), { title: "Open it again" });
  });
  byId("closures").replaceChildren(...chips);
}

function showChoices() {
  const pick = (profile) => () => (state.profile = profile) && refresh();
  byId("profiles").replaceChildren(...overview.profiles.map((one) => button([one.name], pick(one), one === state.profile)));
  // Shortcuts cannot follow closures; `auto` then uses them as a bound.
  const methods = state.profile.methods.map((name) => (name === "shortcuts" && state.closures.size ? "auto" : name));
  const old = byId("method").value;
  byId("method").replaceChildren(...methods.map((name) => new Option(name, name, false, name === old)));
  byId("search").hidden = !byId("show-search").checked;
}

let latest = 0;
async function refresh() {
  const turn = ++latest, ends = pins.map((pin) => pin.getLatLng());
  history.replaceState(null, "", `#${ends.map(({ lat, lng }) => `${lat.toFixed(6)},${lng.toFixed(6)}`).join(";")}`);
  showChoices();
  showClosures();
  const alternatives = byId("show-alternatives").checked ? 2 : false;
  const answers = await Promise.allSettled([
    ask("route", "v1", ends, { alternatives, steps: true, geometries: "geojson", overview: "full" }),
    byId("show-isochrones").checked && ask("isochrone", "v1", ends.slice(0, 1), { seconds: REACH.map(([seconds]) => seconds) }),
    byId("show-search").checked && ask("page", "search", ends, { method: byId("method").value }),
  ]);
  if (turn !== latest) return;
  const [routed, reach, search] = answers.map((answer) => answer.value);
  showProblem(answers.find((answer) => answer.reason)?.reason.message);
  reachLayer.clearLayers();
  reach?.features?.forEach((area, i) => L.geoJSON(area, { color: REACH[i][1], weight: 1, fillOpacity: 0.22, interactive: false }).addTo(reachLayer));
  searchLayer.clearLayers();
  if (search) {
    dotLayer(map, [[search.forward, "#15803d88"], [search.backward, "#c2410c88"]]).addTo(searchLayer);
    showEffort(search);
  }
  state.routes = routed?.routes ?? [];
  choose(0);
}

// A click on the route means the route's own road, not the carriageway beside it.
function placeOnRoute(click) {
  const exact = (place) => map.project(place, 22), target = exact(click);
  const line = (state.routes[state.chosen]?.geometry.coordinates ?? []).map((pair) => exact(pair.toReversed()));
  const near = line.slice(1).map((end, i) => L.LineUtil.closestPointOnSegment(target, line[i], end));
  const [nearest] = near.sort((a, b) => a.distanceTo(target) - b.distanceTo(target));
  return nearest?.distanceTo(target) < ON_ROUTE_PIXELS * 2 ** (22 - map.getZoom()) ? map.unproject(nearest, 22) : click;
}

async function closeRoadAt({ latlng, containerPoint }) {
  const radiuses = map.distance(latlng, map.containerPointToLatLng(containerPoint.add([CLICK_PIXELS, 0])));
  const road = await ask("page", "road", [placeOnRoute(latlng)], { radiuses: radiuses.toFixed(1) }).catch(() => null);
  if (road) state.closures.set(road.id, road) && refresh();
}

map.doubleClickZoom.disable(); // its two clicks would close two roads
map.on("click", closeRoadAt);
for (const id of ["show-alternatives", "show-isochrones", "show-search", "method"]) byId(id).onchange = refresh;
byId("pack").textContent = overview.title;
refresh();
