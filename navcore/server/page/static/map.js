// The MapLibre map, with its camera, overlays and markers.
// Without WebGL there is no map, and the functions here draw nothing.
//
// A point named `at` is [lat, lon], as in the trip. Lines and the camera use GeoJSON's [lon, lat].

import { byId, element } from "./dom.js";
import { ROADS, mapLayers, mapStyle } from "./map_style.js";
import { addSymbol } from "./map_symbols.js";
import { inEachLanguage, say } from "./phrases.js";
import { showFailure, transport } from "./server.js";
import { onThemeChange, theme } from "./theme.js";

const START_ZOOM = 13;
const MIN_ZOOM = 3;
const MAX_ZOOM = 19;
const FRAME_MAX_ZOOM = 16.5;
const FRAME_MAX_PADDING_PIXELS = 70;
const FRAME_PADDING_SHARE = 0.2; // of the map's width or height
const FRAME_MS = 400;
const CAMERA_MS = 500;

const overlays = new Map(); // source name -> FeatureCollection, kept for when the style has loaded
let scaleControl;
let framedPoints = [];
let pinMarkers = [];
let vehicleMarker;

/** The MapLibre map. It is undefined before `startMap`, and without WebGL. */
export let map;

/** A [lat, lon] point as [lon, lat]. */
export const lngLat = ([lat, lon]) => [lon, lat];

/** A MapLibre LngLat as [lat, lon], with the longitude between -180 and 180. */
export const latLon = (place) => [place.lat, place.wrap().lng];

/** A GeoJSON feature with this type of geometry. */
export function feature(type, coordinates, properties = {}) {
  return { type: "Feature", properties, geometry: { type, coordinates } };
}

/**
 * A GeoJSON line through [lon, lat] points.
 * Longitudes continue past 180 at the antimeridian, or the line would be drawn round the world.
 */
export function lineFeature(points, properties) {
  const unwrap = (lon) => lon - 360 * Math.round((lon - points[0][0]) / 360);
  const coordinates = points.map(([lon, lat]) => [unwrap(lon), lat]);
  return feature("LineString", coordinates, properties);
}

/** Replace the features of an overlay. The overlays' names are listed in map_overlays.js. */
export function draw(name, features) {
  const collection = { type: "FeatureCollection", features };
  overlays.set(name, collection);
  map?.getSource(name)?.setData(collection);
}

/** The points of the outer rings of an overlay's polygons. */
export function outlineOf(name) {
  const geometries = overlays.get(name)?.features.map((area) => area.geometry) ?? [];
  const polygons = geometries.flatMap(({ type, coordinates }) =>
    type === "Polygon" ? [coordinates] : coordinates,
  );
  return polygons.flatMap((rings) => rings[0] ?? []);
}

function fitFramedPoints(animate) {
  if (!map || !framedPoints.length) return;
  const bounds = new maplibregl.LngLatBounds();
  for (const point of lineFeature(framedPoints).geometry.coordinates) bounds.extend(point);
  const { clientWidth, clientHeight } = map.getContainer();
  const across = Math.min(FRAME_MAX_PADDING_PIXELS, clientWidth * FRAME_PADDING_SHARE);
  const down = Math.min(FRAME_MAX_PADDING_PIXELS, clientHeight * FRAME_PADDING_SHARE);
  map.fitBounds(bounds, {
    padding: { left: across, right: across, top: down, bottom: down },
    maxZoom: FRAME_MAX_ZOOM,
    bearing: 0,
    pitch: 0,
    animate,
    duration: FRAME_MS,
  });
}

/** Fit the camera to [lon, lat] points, and again on each resize until the map is moved. */
export function frame(points, { animate = true } = {}) {
  framedPoints = points;
  fitFramedPoints(animate);
}

/** Whether all these [lon, lat] points are on screen. It is true when there is no map. */
export const isInView = (points) =>
  !map || points.every((point) => map.getBounds().contains(point));

/** Move the camera smoothly. `options` are those of MapLibre's `easeTo`. */
export function moveCamera(options) {
  framedPoints = [];
  map?.easeTo({ duration: CAMERA_MS, ...options });
}

function addPin({ at, text, role, title, onDrop }) {
  const icon = element("div", { class: `pin ${role}`, title }, text);
  const marker = new maplibregl.Marker({ element: icon, draggable: Boolean(onDrop) });
  marker.setLngLat(lngLat(at)).addTo(map);
  marker.on("dragend", () => onDrop(latLon(marker.getLngLat())));
  icon.setAttribute("role", "img");
  icon.setAttribute("aria-label", title);
  return marker;
}

/**
 * Replace the pins on the map. Each is { at, text, role, title, onDrop }, where `role` is a CSS
 * class. A pin with an `onDrop` can be dragged, and calls it with its new point.
 */
export function showPins(pins) {
  if (!map) return;
  for (const marker of pinMarkers) marker.remove();
  pinMarkers = pins.map(addPin);
}

/** Show the vehicle at a point, with a heading in degrees if known. Without a point, remove it. */
export function showVehicle(at, heading) {
  if (!map) return;
  vehicleMarker ??= new maplibregl.Marker({
    element: element("div", { class: "vehicle", role: "img", "aria-label": say("You") }),
    rotationAlignment: "map",
    pitchAlignment: "map",
  });
  if (!at) {
    vehicleMarker.remove();
    return;
  }
  vehicleMarker.setLngLat(lngLat(at)).setRotation(heading ?? vehicleMarker.getRotation());
  if (!vehicleMarker.getElement().isConnected) vehicleMarker.addTo(map);
}

/** Set the scale bar's units: "metric" or "imperial". */
export const setScaleUnits = (units) => scaleControl?.setUnit(units);

function legendItem({ name, colour, isDashed }, colours) {
  const swatch = element("i", {});
  if (isDashed) {
    swatch.style.cssText = `height: 0; border-top: 2px dashed ${colours[colour]}`;
  } else {
    const casing = colours[`${colour} casing`] ?? colours[colour];
    swatch.style.cssText = `background: ${colours[colour]}; border: 1px solid ${casing}`;
  }
  return element("li", {}, swatch, say(name));
}

// The legend, and the words that MapLibre has put on its own elements.
function showWords(colours) {
  const kinds = [...ROADS].reverse();
  kinds.push(
    { name: "Ferry", colour: "ferry", isDashed: true },
    { name: "Railway", colour: "rail" },
  );
  byId("legend").lastChild.replaceChildren(...kinds.map((kind) => legendItem(kind, colours)));
  const words = {
    canvas: say("Map. Arrow keys move it, and Enter opens the place in its middle."),
    "ctrl-zoom-in": say("Zoom in"),
    "ctrl-zoom-out": say("Zoom out"),
    "ctrl-compass": say("Turn north up"),
  };
  for (const [name, text] of Object.entries(words)) {
    const node = map.getContainer().querySelector(`.maplibregl-${name}`);
    node.setAttribute("aria-label", text);
    if (node.title) node.title = text;
  }
}

// Give the map another theme's colours, and leave its tiles and overlays as they are.
function repaint(layers) {
  for (const { id, paint = {} } of layers) {
    for (const [name, value] of Object.entries(paint)) map.setPaintProperty(id, name, value);
  }
}

function hasWebGl() {
  const canvas = document.createElement("canvas");
  return Boolean(canvas.getContext("webgl2") ?? canvas.getContext("webgl"));
}

/** Create the map, centred on the overview's first stop, or say that the browser cannot draw it. */
export function startMap({ version, attribution, stops, colours, coloursOfKinds }) {
  if (!window.maplibregl || !hasWebGl()) {
    byId("map-tools").hidden = true;
    byId("no-map").hidden = false;
    return;
  }
  const tileUrl = transport.tileUrl(version);
  const layers = () => mapLayers(colours[theme], coloursOfKinds);
  map = new maplibregl.Map({
    container: "map",
    style: mapStyle(tileUrl, layers()),
    center: lngLat(stops[0].at),
    zoom: START_ZOOM,
    minZoom: MIN_ZOOM,
    maxZoom: MAX_ZOOM,
    fadeDuration: 0, // fading labels in costs a small device many frames
    attributionControl: false,
  });
  scaleControl = new maplibregl.ScaleControl();
  map.addControl(new maplibregl.NavigationControl(), "top-right");
  map.addControl(scaleControl, "bottom-left");
  map.getContainer().append(element("small", { id: "credit" }, attribution));
  map.on("style.load", () => {
    for (const [name, collection] of overlays) map.getSource(name).setData(collection);
    repaint(layers());
    onThemeChange(() => repaint(layers()));
  });
  map.on("styleimagemissing", ({ id }) => addSymbol(map, id));
  map.on("movestart", (event) => {
    const isByUser = Boolean(event.originalEvent);
    if (isByUser) framedPoints = [];
  });
  map.on("resize", () => setTimeout(() => fitFramedPoints(false)));
  map.on("error", (event) => {
    if (event.sourceId === "pack") {
      const reloadTiles = () => map.getSource("pack").setTiles([tileUrl]);
      showFailure("tiles", say("The server did not send all of the map."), reloadTiles);
    } else {
      console.error(event.error);
    }
  });
  inEachLanguage(() => showWords(colours[theme]));
  onThemeChange(() => showWords(colours[theme]));
}
