// The map and what is drawn on it. Without WebGL there is none, and all of this does nothing.

import { byId, element } from "./dom.js";
import { ROADS, mapStyle } from "./map_style.js";
import { showTrouble } from "./server.js";

const drawn = new Map();
let scale, tiles, framed = [], pins = [], vehicle;

export let map;
export const lngLat = ([lat, lon]) => [lon, lat];
export const latLon = (place) => [place.lat, place.wrap().lng];
export const feature = (type, coordinates, properties = {}) => ({ type: "Feature", properties, geometry: { type, coordinates } });

// A line that crosses longitude 180 must count on past it, or it is drawn round the world.
export function lineFeature(points, properties) {
  const near = (lon) => lon - 360 * Math.round((lon - points[0][0]) / 360);
  return feature("LineString", points.map(([lon, lat]) => [near(lon), lat]), properties);
}

export function draw(name, features) {
  drawn.set(name, { type: "FeatureCollection", features });
  map?.getSource(name)?.setData(drawn.get(name));
}

// The points of the outer rings of the areas that are drawn under a name.
export function outlineOf(name) {
  const geometries = drawn.get(name)?.features.map((area) => area.geometry) ?? [];
  const polygons = geometries.flatMap(({ type, coordinates }) => (type === "Polygon" ? [coordinates] : coordinates));
  return polygons.flatMap((rings) => rings[0] ?? []);
}

function fit(animate) {
  if (!map || !framed.length) return;
  const points = lineFeature(framed).geometry.coordinates, { clientWidth, clientHeight } = map.getContainer();
  const bounds = points.reduce((box, point) => box.extend(point), new maplibregl.LngLatBounds());
  const [across, down] = [clientWidth, clientHeight].map((size) => Math.min(70, size / 5));
  map.fitBounds(bounds, { padding: { left: across, right: across, top: down, bottom: down }, maxZoom: 16.5, bearing: 0, pitch: 0, animate, duration: 400 });
}

// Shows all these points, also when the screen is turned, until the user moves the map.
export function frame(points, animate = true) {
  framed = points;
  fit(animate);
}

export const isInView = (points) => !map || points.every((point) => map.getBounds().contains(point));

export function look(view) {
  framed = [];
  map?.easeTo({ duration: 500, ...view });
}

// Each is { at, text, role, title, onDrop }.
export function showPins(wanted) {
  pins.forEach((pin) => pin.remove());
  pins = (map ? wanted : []).map(({ at, text, role, title, onDrop }) => {
    const pin = new maplibregl.Marker({ element: element("div", { class: `pin ${role}`, title }, text), draggable: Boolean(onDrop) });
    pin.setLngLat(lngLat(at)).addTo(map).on("dragend", () => onDrop(latLon(pin.getLngLat())));
    pin.getElement().setAttribute("role", "img");
    pin.getElement().setAttribute("aria-label", title);
    return pin;
  });
}

export function showVehicle(at, heading) {
  if (!map) return;
  vehicle ??= new maplibregl.Marker({ element: element("div", { class: "vehicle", role: "img", "aria-label": "You" }), rotationAlignment: "map", pitchAlignment: "map" });
  if (!at) return void vehicle.remove();
  vehicle.setLngLat(lngLat(at)).setRotation(heading ?? vehicle.getRotation());
  if (!vehicle.getElement().isConnected) vehicle.addTo(map);
}

export const setUnits = (units) => scale?.setUnit(units);

function showLegend() {
  byId("legend").lastChild.replaceChildren(...[...ROADS].reverse().map(([name, , colour, casing]) => {
    const sample = element("i", {});
    sample.style.cssText = casing ? `background: ${colour}; border: 1px solid ${casing}` : `height: 0; border-top: 2px dashed ${colour}`;
    return element("li", {}, sample, name);
  }));
}

export function startMap({ version, attribution, stops }) {
  tiles = `${new URL("page/tiles/", location.href)}{z}/{x}/{y}.mvt?${version}`;
  const probe = document.createElement("canvas");
  if (!window.maplibregl || !(probe.getContext("webgl2") ?? probe.getContext("webgl"))) {
    byId("no-map").hidden = !(byId("map-tools").hidden = true);
    return;
  }
  map = new maplibregl.Map({
    container: "map", style: mapStyle(tiles), center: lngLat(stops[0].at), zoom: 13, minZoom: 3, maxZoom: 19,
    fadeDuration: 0, // fading names in costs a small device many frames
    attributionControl: false, locale: { "Map.Title": "Map. Arrow keys move it, and Enter opens the place in its middle." },
  });
  scale = new maplibregl.ScaleControl();
  map.addControl(new maplibregl.NavigationControl(), "top-right").addControl(scale, "bottom-left");
  map.getContainer().append(element("small", { id: "credit" }, attribution));
  map.on("style.load", () => drawn.forEach((data, name) => map.getSource(name).setData(data)));
  map.on("movestart", (event) => event.originalEvent && (framed = []));
  map.on("resize", () => setTimeout(() => fit(false)));
  map.on("error", (event) => {
    if (event.sourceId !== "pack") return console.error(event.error);
    showTrouble("tiles", "The server did not send all of the map.", () => map.getSource("pack").setTiles([tiles]));
  });
  showLegend();
}
