// How the map looks. Names are drawn in the device's own fonts, so no glyphs are fetched.

// From the least to the most important: legend, classes, colour, casing, width, and the zoom from which it shows.
export const ROADS = [
  ["Ferry", ["ferry"], "#5b9bd5", null, 0.35, 0],
  ["Path", ["path"], "#b08968", null, 0.22, 13.5],
  ["Track", ["track"], "#8c7a4f", null, 0.3, 12.5],
  ["Service road", ["service"], "#ffffff", "#cfcabf", 0.5, 13],
  ["Street", ["residential", "unclassified", "living_street"], "#ffffff", "#bdb7aa", 0.85, 11],
  ["Minor road", ["tertiary"], "#fffbe0", "#b5ab85", 1.1, 9],
  ["Secondary road", ["secondary"], "#fbeea0", "#b9a74f", 1.2, 0],
  ["Main road", ["primary"], "#fccf8c", "#c28f3d", 1.35, 0],
  ["Motorway, trunk road", ["motorway", "trunk"], "#f3a18b", "#bd5f48", 1.5, 0],
];
// The areas within reach lie on top of each other, so a shorter time is darker.
export const REACH = { colour: "#7c3aed", opacity: 0.18 };
const FONT = ["Helvetica Neue", "Arial", "sans-serif"];
const HALO = { "text-halo-color": "#ffffff", "text-halo-width": 1.6 };
const ROUND = { "line-cap": "round", "line-join": "round" };
const OVERLAYS = ["reach", "others", "route", "gaps", "stretch", "closed", "search"];

function width(share, more) {
  const stops = [[7, 0.7], [12, 1.6], [15, 6], [19, 30]].flatMap(([zoom, pixels]) => [zoom, pixels * share + more]);
  return ["interpolate", ["exponential", 1.5], ["zoom"], ...stops];
}

const fromTiles = (layer) => ({ source: "pack", "source-layer": layer });

function road(isCasing) {
  return ([name, classes, colour, casing, share, minzoom]) => ({
    id: `${name}${isCasing ? " casing" : ""}`, type: "line", ...fromTiles("roads"), minzoom,
    filter: ["in", ["get", "class"], ["literal", classes]], layout: casing ? ROUND : {},
    paint: {
      "line-color": isCasing ? casing : colour, "line-width": width(share, isCasing ? 1.5 : casing ? 0 : 0.6),
      "line-opacity": ["case", ["has", "tunnel"], 0.45, 1], ...(casing ? {} : { "line-dasharray": [3, 2] }),
    },
  });
}

const line = (id, source, colour, pixels, dashes) => ({
  id, source, type: "line", layout: ROUND, paint: { "line-color": colour, "line-width": pixels, ...(dashes && { "line-dasharray": dashes }) },
});

const names = (id, layer, more, colour, layout) => ({
  id, type: "symbol", ...fromTiles(layer), ...more,
  layout: { "text-field": ["get", "name"], "text-font": FONT, ...layout }, paint: { "text-color": colour, ...HALO },
});

export const mapStyle = (tiles) => ({
  version: 8,
  sources: {
    pack: { type: "vector", tiles: [tiles], maxzoom: 15 },
    ...Object.fromEntries(OVERLAYS.map((name) => [name, { type: "geojson", data: { type: "FeatureCollection", features: [] } }])),
  },
  layers: [
    { id: "ground", type: "background", paint: { "background-color": "#f1efe9" } },
    ...ROADS.filter((one) => one[3]).map(road(true)),
    ...ROADS.map(road(false)),
    { id: "reach", source: "reach", type: "fill", paint: { "fill-color": REACH.colour, "fill-opacity": REACH.opacity, "fill-outline-color": "#5b21b6" } },
    line("others casing", "others", "#5d7fc0", 8),
    line("others", "others", "#b4caf3", 5.5),
    line("route casing", "route", "#ffffff", 10),
    line("route", "route", "#2563eb", 6),
    line("gaps", "gaps", "#475467", 3, [0.1, 2]),
    line("stretch", "stretch", "#f59e0b", 8),
    line("closed", "closed", "#dc2626", 7, [0.1, 1.5]),
    { id: "search", source: "search", type: "circle", paint: { "circle-radius": 2.5, "circle-opacity": 0.6, "circle-color": ["get", "colour"] } },
    names("places", "places", { minzoom: 15.5, filter: ["<", ["get", "rank"], 8] }, "#7a5c8e", { "text-size": 11, "text-max-width": 7, "text-padding": 6 }),
    names("streets", "roads", { minzoom: 13, filter: ["has", "name"] }, "#344054", {
      "symbol-placement": "line", "text-size": 12, "text-offset": [0, -0.8], // so that a route does not run through it
    }),
    names("towns", "places", { filter: [">=", ["get", "rank"], 8] }, "#1c2430", {
      "text-size": ["+", 5, ["get", "rank"]], "symbol-sort-key": ["-", ["get", "rank"]], "text-padding": 8,
    }),
  ],
});
