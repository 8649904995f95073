// What the page draws over the map: routes, closures, isochrones and searches.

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

const ROUND = { "line-cap": "round", "line-join": "round" };

function overlayLine(id, { source = id, colour, pixels, dashes }) {
  const paint = { "line-color": colour, "line-width": pixels };
  if (dashes) paint["line-dasharray"] = dashes;
  return { id, source, type: "line", layout: ROUND, paint };
}

/** Their layers, from the bottom to the top. */
export function overlayLayers(colours) {
  return [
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
    overlayLine("others casing", {
      source: "others",
      colour: colours["other route casing"],
      pixels: 8,
    }),
    overlayLine("others", { colour: colours["other route"], pixels: 5.5 }),
    overlayLine("route casing", { source: "route", colour: colours["route casing"], pixels: 10 }),
    overlayLine("route", { colour: colours.route, pixels: 6 }),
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
  ];
}

/** Their sources, all empty. */
export function overlaySources() {
  const empty = { type: "geojson", data: { type: "FeatureCollection", features: [] } };
  return Object.fromEntries(OVERLAYS.map((name) => [name, empty]));
}
