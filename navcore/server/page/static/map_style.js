// The map's MapLibre style: its sources, layers and colours.
// Labels are drawn in the device's own fonts, so no glyphs are fetched.

/**
 * The kinds of road, from the least to the most important.
 * `name` is for the legend, and `width` is a multiple of ROAD_WIDTHS. `casing` is the colour of the
 * outline; a road without one is dashed.
 */
export const ROADS = [
  { name: "Ferry", classes: ["ferry"], colour: "#5b9bd5", width: 0.35, minZoom: 0 },
  { name: "Path", classes: ["path"], colour: "#b08968", width: 0.22, minZoom: 13.5 },
  { name: "Track", classes: ["track"], colour: "#8c7a4f", width: 0.3, minZoom: 12.5 },
  {
    name: "Service road",
    classes: ["service"],
    colour: "#ffffff",
    casing: "#cfcabf",
    width: 0.5,
    minZoom: 13,
  },
  {
    name: "Street",
    classes: ["residential", "unclassified", "living_street"],
    colour: "#ffffff",
    casing: "#bdb7aa",
    width: 0.85,
    minZoom: 11,
  },
  {
    name: "Minor road",
    classes: ["tertiary"],
    colour: "#fffbe0",
    casing: "#b5ab85",
    width: 1.1,
    minZoom: 9,
  },
  {
    name: "Secondary road",
    classes: ["secondary"],
    colour: "#fbeea0",
    casing: "#b9a74f",
    width: 1.2,
    minZoom: 0,
  },
  {
    name: "Main road",
    classes: ["primary"],
    colour: "#fccf8c",
    casing: "#c28f3d",
    width: 1.35,
    minZoom: 0,
  },
  {
    name: "Motorway, trunk road",
    classes: ["motorway", "trunk"],
    colour: "#f3a18b",
    casing: "#bd5f48",
    width: 1.5,
    minZoom: 0,
  },
];

/** The fill of an isochrone. They lie on top of each other, so a shorter time is darker. */
export const REACH = { colour: "#7c3aed", opacity: 0.18 };

// The GeoJSON sources that `draw` in map.js fills.
const OVERLAYS = [
  "reach", // isochrones
  "others", // the routes that are not chosen
  "route", // the chosen route
  "off-road", // the stretches of a track that follow no road
  "gaps", // straight lines from stops to where they snap to the road
  "stretch", // the way that the open menu is about
  "closed", // closed ways
  "search", // the vertices that a search expanded
];

const ROAD_WIDTHS = [
  { zoom: 7, pixels: 0.7 },
  { zoom: 12, pixels: 1.6 },
  { zoom: 15, pixels: 6 },
  { zoom: 19, pixels: 30 },
];
const CASING_EXTRA_PIXELS = 1.5;
const DASHED_EXTRA_PIXELS = 0.6;
const TUNNEL_OPACITY = 0.45;
const MAX_TILE_ZOOM = 15;
const MIN_TOWN_RANK = 8; // places of a lower rank are labelled only when zoomed in
const FONT = ["Helvetica Neue", "Arial", "sans-serif"];
const HALO = { "text-halo-color": "#ffffff", "text-halo-width": 1.6 };
const ROUND = { "line-cap": "round", "line-join": "round" };

const fromTiles = (sourceLayer) => ({ source: "pack", "source-layer": sourceLayer });

function roadLayer(road, { id, colour, extraPixels }) {
  const widths = ROAD_WIDTHS.flatMap(({ zoom, pixels }) => [
    zoom,
    pixels * road.width + extraPixels,
  ]);
  const paint = {
    "line-color": colour,
    "line-width": ["interpolate", ["exponential", 1.5], ["zoom"], ...widths],
    "line-opacity": ["case", ["has", "tunnel"], TUNNEL_OPACITY, 1],
  };
  if (!road.casing) paint["line-dasharray"] = [3, 2];
  return {
    id,
    type: "line",
    ...fromTiles("roads"),
    minzoom: road.minZoom,
    filter: ["in", ["get", "class"], ["literal", road.classes]],
    layout: road.casing ? ROUND : {},
    paint,
  };
}

function casingLayer(road) {
  const id = `${road.name} casing`;
  return roadLayer(road, { id, colour: road.casing, extraPixels: CASING_EXTRA_PIXELS });
}

function surfaceLayer(road) {
  const extraPixels = road.casing ? 0 : DASHED_EXTRA_PIXELS;
  return roadLayer(road, { id: road.name, colour: road.colour, extraPixels });
}

function overlayLine(id, { source = id, colour, pixels, dashes }) {
  const paint = { "line-color": colour, "line-width": pixels };
  if (dashes) paint["line-dasharray"] = dashes;
  return { id, source, type: "line", layout: ROUND, paint };
}

function labelLayer(id, { sourceLayer, colour, layout, ...visibility }) {
  return {
    id,
    type: "symbol",
    ...fromTiles(sourceLayer),
    ...visibility,
    layout: { "text-field": ["get", "name"], "text-font": FONT, ...layout },
    paint: { "text-color": colour, ...HALO },
  };
}

// From the bottom to the top.
const LAYERS = [
  { id: "ground", type: "background", paint: { "background-color": "#f1efe9" } },
  ...ROADS.filter((road) => road.casing).map(casingLayer),
  ...ROADS.map(surfaceLayer),
  {
    id: "reach",
    source: "reach",
    type: "fill",
    paint: {
      "fill-color": REACH.colour,
      "fill-opacity": REACH.opacity,
      "fill-outline-color": "#5b21b6",
    },
  },
  overlayLine("others casing", { source: "others", colour: "#5d7fc0", pixels: 8 }),
  overlayLine("others", { colour: "#b4caf3", pixels: 5.5 }),
  overlayLine("route casing", { source: "route", colour: "#ffffff", pixels: 10 }),
  overlayLine("route", { colour: "#2563eb", pixels: 6 }),
  overlayLine("off-road", { colour: "#ffffff", pixels: 3, dashes: [0.1, 2] }),
  overlayLine("gaps", { colour: "#475467", pixels: 3, dashes: [0.1, 2] }),
  overlayLine("stretch", { colour: "#f59e0b", pixels: 8 }),
  overlayLine("closed", { colour: "#dc2626", pixels: 7, dashes: [0.1, 1.5] }),
  {
    id: "search",
    source: "search",
    type: "circle",
    paint: { "circle-radius": 2.5, "circle-opacity": 0.6, "circle-color": ["get", "colour"] },
  },
  labelLayer("places", {
    sourceLayer: "places",
    minzoom: 15.5,
    filter: ["<", ["get", "rank"], MIN_TOWN_RANK],
    colour: "#7a5c8e",
    layout: { "text-size": 11, "text-max-width": 7, "text-padding": 6 },
  }),
  labelLayer("streets", {
    sourceLayer: "roads",
    minzoom: 13,
    filter: ["has", "name"],
    colour: "#344054",
    layout: {
      "symbol-placement": "line",
      "text-size": 12,
      "text-offset": [0, -0.8], // beside the road, so that a route does not run through the name
    },
  }),
  labelLayer("towns", {
    sourceLayer: "places",
    filter: [">=", ["get", "rank"], MIN_TOWN_RANK],
    colour: "#1c2430",
    layout: {
      "text-size": ["+", 5, ["get", "rank"]],
      "symbol-sort-key": ["-", ["get", "rank"]],
      "text-padding": 8,
    },
  }),
];

/** The whole style, for vector tiles at a URL template with {z}, {x} and {y}. */
export function mapStyle(tileUrl) {
  const sources = { pack: { type: "vector", tiles: [tileUrl], maxzoom: MAX_TILE_ZOOM } };
  for (const name of OVERLAYS) {
    sources[name] = { type: "geojson", data: { type: "FeatureCollection", features: [] } };
  }
  return { version: 8, sources, layers: LAYERS };
}
