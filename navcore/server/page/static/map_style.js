// The map's MapLibre style, on the layers of the Shortbread schema.
// Its colours come from the server, which draws its own pictures with the same ones. Labels are in
// the device's fonts and symbols are drawn by map_symbols.js, so nothing else is fetched.

import { overlayLayers, overlaySources } from "./map_overlays.js";
import { SYMBOL_OF_KIND } from "./map_symbols.js";

/**
 * The kinds of road, from the least to the most important.
 * `name` is for the legend, `colour` is a name in the palette, and `width` is a multiple of
 * ROAD_WIDTHS. A road is drawn from `zoom` on, and named from `nameZoom`.
 */
export const ROADS = [
  {
    name: "Path",
    kinds: ["path", "footway", "cycleway", "steps"],
    colour: "path",
    width: 0.16,
    zoom: 14,
    nameZoom: 16,
    isDashed: true,
  },
  {
    name: "Track",
    kinds: ["track"],
    colour: "path",
    width: 0.28,
    zoom: 13,
    nameZoom: 15,
    isDashed: true,
  },
  {
    name: "Service road",
    kinds: ["service"],
    colour: "service",
    width: 0.5,
    zoom: 14,
    nameZoom: 16,
  },
  {
    name: "Street",
    kinds: ["residential", "unclassified", "living_street", "pedestrian", "busway"],
    colour: "street",
    width: 0.85,
    zoom: 12,
    nameZoom: 14,
  },
  { name: "Minor road", kinds: ["tertiary"], colour: "minor", width: 1.1, zoom: 10, nameZoom: 13 },
  {
    name: "Secondary road",
    kinds: ["secondary"],
    colour: "secondary",
    width: 1.25,
    zoom: 9,
    nameZoom: 13,
  },
  { name: "Main road", kinds: ["primary"], colour: "primary", width: 1.4, zoom: 0, nameZoom: 12 },
  {
    name: "Motorway, trunk road",
    kinds: ["motorway", "trunk"],
    colour: "motorway",
    width: 1.6,
    zoom: 0,
    nameZoom: 12,
  },
];

const DRAWN_KINDS = ROADS.flatMap((road) => road.kinds);
const ROAD_WIDTHS = [
  { zoom: 6, pixels: 0.6 },
  { zoom: 12, pixels: 1.6 },
  { zoom: 15, pixels: 6 },
  { zoom: 19, pixels: 30 },
];
const CASING_EXTRA_PIXELS = 1.5;
const DASHED_EXTRA_PIXELS = 0.6;
const LINK_SHARE = 0.65; // of its road's width
const TUNNEL_OPACITY = 0.4;
const MAX_TILE_ZOOM = 14;
const RAILS = ["rail", "narrow_gauge", "light_rail", "tram", "funicular", "monorail"];
const FONT = ["Helvetica Neue", "Arial", "sans-serif"];
const ROUND = { "line-cap": "round", "line-join": "round" };

const KIND = ["get", "kind"];
const isKind = (kinds) => ["in", KIND, ["literal", kinds]];
const is = (field) => ["==", ["get", field], true];
const isNot = (field) => ["!=", ["get", field], true];
const byZoom = (...stops) => ["interpolate", ["linear"], ["zoom"], ...stops];

// A width that grows with the zoom as a road's does. `share` may be an expression.
function roadWidth(share, extraPixels = 0) {
  const stops = ROAD_WIDTHS.flatMap(({ zoom, pixels }) => [
    zoom,
    ["+", ["*", pixels, share], extraPixels],
  ]);
  return ["interpolate", ["exponential", 1.5], ["zoom"], ...stops];
}

// A value by the kind of a road, from a function of its entry in ROADS.
function byRoad(roads, valueOf) {
  return [
    "match",
    KIND,
    ...roads.flatMap((road) => [road.kinds, valueOf(road)]),
    valueOf(roads[0]),
  ];
}

function layer(id, type, sourceLayer, rest) {
  return { id, type, source: "pack", "source-layer": sourceLayer, ...rest };
}

function fill(sourceLayer, colour, rest = {}) {
  const paint = { "fill-color": colour, "fill-antialias": false, ...rest.paint };
  return layer(sourceLayer, "fill", sourceLayer, { ...rest, paint });
}

function line(id, sourceLayer, { colour, width, dashes, opacity = 1, ...rest }) {
  const paint = { "line-color": colour, "line-width": width, "line-opacity": opacity };
  if (dashes) paint["line-dasharray"] = dashes;
  return layer(id, "line", sourceLayer, { layout: dashes ? {} : ROUND, paint, ...rest });
}

function groundLayers(colours, coloursOfKinds) {
  const pairs = Object.entries(coloursOfKinds).flatMap(([kind, name]) => [kind, colours[name]]);
  const byKind = (usual) => ["match", KIND, ...pairs, colours[usual]];
  return [
    { id: "ground", type: "background", paint: { "background-color": colours.ground } },
    fill("land", byKind("grass")),
    fill("sites", byKind("site")),
    fill("ocean", colours.water, { paint: { "fill-antialias": true } }),
    line("waterways", "water_lines", {
      colour: colours.water,
      width: roadWidth(["match", KIND, ["river", "canal"], 0.9, 0.22], 0.3),
      filter: isNot("tunnel"),
    }),
    fill("water_polygons", byKind("water"), { paint: { "fill-antialias": true } }),
    fill("pier_polygons", colours.ground),
    line("piers", "pier_lines", { colour: colours.ground, width: roadWidth(0.45) }),
    fill("dam_polygons", colours.paving),
    fill("bridges", colours.paving),
    fill("street_polygons", colours.paving),
    line("runways", "streets", {
      colour: colours.paving,
      width: roadWidth(["match", KIND, "runway", 4, 1.2]),
      filter: isKind(["runway", "taxiway"]),
    }),
    fill("buildings", colours.building, {
      minzoom: 14,
      paint: {
        "fill-antialias": true,
        "fill-opacity": byZoom(14, 0.4, 15.5, 1),
        "fill-outline-color": colours["street casing"],
      },
    }),
    line("ferries", "ferries", { colour: colours.ferry, width: 1, dashes: [4, 3] }),
  ];
}

// The roads and railways of one level, such as those on bridges.
function levelLayers(level, isOnLevel, colours, opacity) {
  const drawn = (roads) => {
    const isShown = [">=", ["zoom"], byRoad(roads, (road) => road.zoom)];
    return ["all", isOnLevel, isKind(roads.flatMap((road) => road.kinds)), isShown];
  };
  const share = ["*", byRoad(ROADS, (road) => road.width), ["case", is("link"), LINK_SHARE, 1]];
  const dashed = ROADS.filter((road) => road.isDashed);
  const solid = ROADS.filter((road) => !road.isDashed);
  const casing = line(`${level} casings`, "streets", {
    colour: byRoad(solid, (road) => colours[`${road.colour} casing`]),
    width: roadWidth(share, CASING_EXTRA_PIXELS),
    filter: drawn(solid),
    minzoom: 10,
    opacity,
  });
  // A bridge's outline must not close over the road that leads onto it.
  if (level === "bridge") casing.layout = { "line-join": "round" };
  return [
    line(`${level} paths`, "streets", {
      colour: colours.path,
      width: roadWidth(share, DASHED_EXTRA_PIXELS),
      filter: drawn(dashed),
      dashes: [3, 2],
      opacity,
    }),
    casing,
    line(`${level} roads`, "streets", {
      colour: byRoad(solid, (road) => colours[road.colour]),
      width: roadWidth(share),
      filter: drawn(solid),
      opacity,
    }),
    line(`${level} rails`, "streets", {
      colour: colours.rail,
      width: roadWidth(["case", ["has", "service"], 0.06, 0.14], 0.6),
      filter: ["all", isOnLevel, isKind(RAILS)],
      opacity: opacity * opacity,
    }),
  ];
}

function roadLayers(colours) {
  return [
    ...levelLayers("tunnel", is("tunnel"), colours, TUNNEL_OPACITY),
    ...levelLayers("surface", ["all", isNot("tunnel"), isNot("bridge")], colours, 1),
    ...levelLayers("bridge", ["all", is("bridge"), isNot("tunnel")], colours, 1),
    line("lifts", "aerialways", { colour: colours.rail, width: 1, dashes: [6, 1] }),
    line("borders", "boundaries", {
      colour: colours.border,
      width: ["match", ["get", "admin_level"], 2, 1.8, 1],
      filter: isNot("maritime"),
      dashes: [4, 2],
    }),
    layer("one-ways", "symbol", "streets", {
      minzoom: 15,
      filter: ["all", is("oneway"), isNot("tunnel"), isKind(DRAWN_KINDS)],
      layout: {
        "symbol-placement": "line",
        "symbol-spacing": 110,
        "icon-image": "one-way",
        "icon-rotate": ["case", is("oneway_reverse"), 180, 0],
        "icon-size": byZoom(15, 0.7, 18, 1.1),
      },
    }),
  ];
}

// The later a layer, the sooner its labels get room.
function labelLayers(colours) {
  function label(id, sourceLayer, { colour = "ink", layout, paint, ...visibility }) {
    return layer(id, "symbol", sourceLayer, {
      ...visibility,
      layout: { "text-field": ["get", "name"], "text-font": FONT, "text-size": 11, ...layout },
      paint: {
        "text-color": colours[colour],
        "text-halo-color": colours.halo,
        "text-halo-width": 1.4,
        ...paint,
      },
    });
  }
  const underSymbol = {
    "text-anchor": "top",
    "text-offset": [0, 0.9],
    "text-max-width": 7,
    "text-optional": true,
  };
  const value = [
    "coalesce",
    ...["amenity", "shop", "tourism", "leisure"].map((key) => ["get", key]),
    "",
  ];
  const others = ["case", ["has", "shop"], "shop", "dot"];
  const symbol = ["match", value, ...Object.entries(SYMBOL_OF_KIND).flat(), others];
  const isForDrivers = ["in", value, ["literal", ["fuel", "charging_station", "hospital"]]];
  const poiZoom = ["case", isForDrivers, 14, ["in", symbol, ["literal", ["shop", "dot"]]], 17, 16];
  // A name shows only where its road does. A link's is that of the road beside it.
  const isNamed = [
    "all",
    isKind(DRAWN_KINDS),
    [">=", ["zoom"], byRoad(ROADS, (road) => road.nameZoom)],
  ];
  const placeZoom = [
    "match",
    KIND,
    ["city", "town"],
    0,
    ["village", "island"],
    10,
    "suburb",
    12,
    14,
  ];
  return [
    label("house numbers", "addresses", {
      minzoom: 17,
      colour: "faint ink",
      layout: { "text-field": ["coalesce", ["get", "housenumber"], ["get", "housename"]] },
    }),
    label("places", "pois", {
      minzoom: 14,
      colour: "faint ink",
      filter: [">=", ["zoom"], poiZoom],
      layout: {
        ...underSymbol,
        "icon-image": symbol,
        "symbol-sort-key": poiZoom,
        "icon-padding": 4,
      },
    }),
    label("stops", "public_transport", {
      filter: [">=", ["zoom"], ["match", KIND, ["bus_stop", "tram_stop"], 16, 13]],
      colour: "water ink",
      layout: {
        ...underSymbol,
        "text-field": ["match", KIND, "bus_stop", "", ["get", "name"]],
        "icon-image": [
          "match",
          KIND,
          ["bus_stop", "bus_station"],
          "bus",
          "aerodrome",
          "plane",
          "ferry_terminal",
          "ferry",
          "train",
        ],
      },
    }),
    label("waterway names", "water_lines_labels", {
      colour: "water ink",
      filter: [">=", ["zoom"], ["match", KIND, ["river", "canal"], 12, 15]],
      layout: { "symbol-placement": "line", "symbol-spacing": 400, "text-letter-spacing": 0.08 },
    }),
    label("water names", "water_polygons_labels", {
      colour: "water ink",
      filter: [">=", ["*", ["get", "way_area"], ["^", 4, ["-", ["zoom"], 14]]], 15000],
      layout: { "text-max-width": 7 },
    }),
    label("streets", "street_labels", {
      filter: isNamed,
      layout: {
        "symbol-placement": "line",
        "text-size": 12,
        "text-offset": [0, -0.8], // beside the road, so that a route does not run through the name
      },
    }),
    label("road numbers", "street_labels", {
      filter: ["all", ["has", "ref"], isKind(["motorway", "trunk", "primary", "secondary"])],
      layout: {
        "symbol-placement": "line",
        "symbol-spacing": 420,
        "text-field": ["get", "ref"],
        "text-size": 10,
        "text-padding": 24,
        "text-rotation-alignment": "viewport",
        "icon-rotation-alignment": "viewport",
        "icon-image": ["match", KIND, "motorway", "motorway-shield", "shield"],
        "icon-text-fit": "both",
        "icon-text-fit-padding": [1, 4, 1, 4],
      },
      paint: {
        "text-color": ["match", KIND, "motorway", "#ffffff", "#23282f"],
        "text-halo-width": 0,
      },
    }),
    label("towns", "place_labels", {
      maxzoom: 16,
      filter: [">=", ["zoom"], placeZoom],
      layout: {
        "text-size": ["match", KIND, "city", 19, "town", 16, "village", 13, 12],
        "symbol-sort-key": ["-", ["get", "population"]],
        "text-padding": 8,
      },
    }),
  ];
}

/** The layers from the bottom to the top, with the overview's `colours` of one theme. */
export function mapLayers(colours, coloursOfKinds) {
  return [
    ...groundLayers(colours, coloursOfKinds),
    ...roadLayers(colours),
    ...overlayLayers(colours),
    ...labelLayers(colours),
  ];
}

/** The whole style, for vector tiles at a URL template with {z}, {x} and {y}. */
export function mapStyle(tileUrl, layers) {
  const pack = { type: "vector", tiles: [tileUrl], maxzoom: MAX_TILE_ZOOM };
  return { version: 8, sources: { pack, ...overlaySources() }, layers };
}
