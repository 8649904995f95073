// The trip: the page's whole state. It is kept in the URL's fragment, "the link", so that it can be
// shared and the browser's Back button undoes a change. Other modules listen with `onChange`.

import { setLanguage } from "./phrases.js";

const EXCLUSIONS = ["toll", "motorway", "ferry", "unpaved", "border", "steps", "tunnel"];
const TUNNEL_CODES = ["B", "C", "D", "E"];
const VEHICLE_KEYS = [
  "height_m",
  "width_m",
  "length_m",
  "weight_t",
  "axle_load_t",
  "max_speed_kmh",
];
// The fields that are one value in the link, which has them only if they differ from the default.
const SCALAR_FIELDS = [
  "profile",
  "language",
  "depart",
  "minimise",
  "speed_factor",
  "units",
  "alternatives",
  "loop",
  "seed",
  "reach",
  "method",
  "track",
];
const POINT_PATTERN = /^\s*(-?\d+(?:\.\d+)?)\s*[, ]\s*(-?\d+(?:\.\d+)?)\s*$/;
const COORDINATE_DECIMALS = 6;
const MAX_QUOTED_CHARACTERS = 80;

const listeners = [];
let overview;

/**
 * The current trip, with the fields of `defaultTrip`. Change it through `changeTrip`.
 *
 * A stop is { at: [lat, lon], label }, or null for an empty row. A stop that was typed has no `at`
 * until it is geocoded, and gets a `problem` if that finds nothing. One that a search found has a
 * `name`, by which the directions call it.
 */
export const trip = {};

/** The first part of the link that could not be read, or "". */
export let linkProblem = "";

/** Read "lat,lon" or "lat lon" as [lat, lon]. Returns null for any other text. */
export function parsePoint(text) {
  const match = POINT_PATTERN.exec(text);
  if (!match) return null;
  const lat = Number(match[1]);
  const lon = Number(match[2]);
  if (Math.abs(lat) > 90 || Math.abs(lon) > 180) return null;
  return [lat, lon];
}

/** A point as "lat,lon", rounded to about 10 cm. */
export function pointText(point) {
  return point.map((degrees) => Number(degrees.toFixed(COORDINATE_DECIMALS))).join(",");
}

// The browser's language if the server has it, or else English. en-GB is kept for its yards.
function defaultLanguage() {
  const [base] = navigator.language.split("-");
  if (!overview.languages.includes(base)) return "en";
  return navigator.language === "en-GB" ? "en-GB" : base;
}

function defaultTrip() {
  return {
    stops: [],
    profile: Object.keys(overview.profiles)[0],
    closed: [], // the closed roads, as in closures.js
    exclude: [], // some of EXCLUSIONS
    vehicle: {}, // a number for some of VEHICLE_KEYS, and perhaps one of TUNNEL_CODES as `hazmat`
    cost_factor: {}, // by tag, such as "highway=primary"
    speed_factor: 1,
    minimise: "time",
    depart: "", // the time of departure, as YYYY-MM-DDTHH:MM
    language: defaultLanguage(),
    units: "metric",
    alternatives: true,
    prefer: null, // [lat, lon] and perhaps a heading, on the route that the user chose
    loop: 0, // the length of a round trip in km, or 0 for none
    seed: 0, // which of the possible round trips
    track: "", // a track from a file, as the server encoded it, to follow in place of the stops
    reach: false, // whether to show isochrones
    method: "", // the algorithm whose search space to show
  };
}

// For each key of the link, a function that reads its value into a draft of the trip.
// It returns whether the value was valid.
const READERS = {
  // "lat,lon,label". A stop that is not geocoded is ",,label", and an empty row is "".
  stop(draft, text) {
    const [lat, lon, ...words] = text.split(",");
    const stop = { at: parsePoint(`${lat},${lon}`), label: words.join(",") };
    const isLabelOnly = !lat && !lon && stop.label !== "";
    if (stop.at || isLabelOnly) {
      draft.stops.push(stop);
      return true;
    }
    draft.stops.push(null);
    return text === "";
  },
  // The name of the stop before it.
  name(draft, text) {
    const stop = draft.stops[draft.stops.length - 1];
    if (stop) stop.name = text;
    return Boolean(stop);
  },
  // "way id,lat,lon,name", or the id alone.
  closed(draft, text) {
    const [id, lat, lon, ...words] = text.split(",");
    if (!/^-?\d+$/.test(id)) return false;
    draft.closed.push({ id, at: parsePoint(`${lat},${lon}`), name: words.join(",") });
    return true;
  },
  // "key:number", or "hazmat:code"
  vehicle(draft, text) {
    const [key, value] = text.split(":");
    const isLoad = key === "hazmat" && TUNNEL_CODES.includes(value);
    const isSize = VEHICLE_KEYS.includes(key) && Number(value) > 0;
    if (isLoad || isSize) draft.vehicle[key] = isLoad ? value : Number(value);
    return isLoad || isSize;
  },
  // "key=value:number"
  cost_factor(draft, text) {
    const match = /^(.+=.+):(\d*\.?\d+)$/.exec(text);
    if (match) draft.cost_factor[match[1]] = Number(match[2]);
    return Boolean(match);
  },
  speed_factor(draft, text) {
    const isValid = Number(text) >= 0.1 && Number(text) <= 10;
    if (isValid) draft.speed_factor = Number(text);
    return isValid;
  },
  minimise(draft, text) {
    const isValid = ["time", "distance"].includes(text);
    if (isValid) draft.minimise = text;
    return isValid;
  },
  profile(draft, text) {
    const isValid = Object.keys(overview.profiles).includes(text);
    if (isValid) draft.profile = text;
    return isValid;
  },
  exclude(draft, text) {
    const names = text.split(",");
    const isValid = names.every((name) => EXCLUSIONS.includes(name));
    if (isValid) draft.exclude.push(...names);
    return isValid;
  },
  depart(draft, text) {
    const match = /^\d{4}-\d\d-\d\dT\d\d:\d\d/.exec(text);
    if (!match) return false;
    draft.depart = match[0];
    return true;
  },
  language(draft, text) {
    draft.language = text;
    return text !== "";
  },
  units(draft, text) {
    const isValid = ["metric", "imperial"].includes(text);
    if (isValid) draft.units = text;
    return isValid;
  },
  alternatives(draft, text) {
    draft.alternatives = text !== "0";
    return true;
  },
  // "lat,lon" or "lat,lon,heading"
  prefer(draft, text) {
    const [lat, lon, ...rest] = text.split(",");
    const at = parsePoint(`${lat},${lon}`);
    const heading = rest.join(",");
    if (!at || !/^\d{0,3}$/.test(heading) || Number(heading) > 360) return false;
    draft.prefer = [...at, ...rest.map(Number)];
    return true;
  },
  loop(draft, text) {
    const isValid = Number.isFinite(Number(text)) && Number(text) > 0;
    if (isValid) draft.loop = Number(text);
    return isValid;
  },
  seed(draft, text) {
    const isValid = /^\d{1,9}$/.test(text);
    if (isValid) draft.seed = Number(text);
    return isValid;
  },
  track(draft, text) {
    draft.track = text;
    return text !== "";
  },
  reach(draft, text) {
    draft.reach = text !== "0";
    return true;
  },
  method(draft, text) {
    draft.method = text;
    return text !== "";
  },
};

// The link's [key, value] pairs. A link may also be only its points: lat,lon;lat,lon
function linkParts() {
  const fragment = location.hash.slice(1);
  if (fragment.includes("=")) return [...new URLSearchParams(fragment)];
  const points = fragment.split(";").filter(Boolean);
  return points.map((point) => ["stop", point]);
}

function readLink() {
  const draft = defaultTrip();
  linkProblem = "";
  for (const [key, text] of linkParts()) {
    const reader = Object.keys(READERS).includes(key) ? READERS[key] : undefined;
    const isValid = reader?.(draft, text);
    if (!isValid && !linkProblem) {
      const quoted = `${key}=${text}`.slice(0, MAX_QUOTED_CHARACTERS);
      linkProblem = quoted;
    }
  }
  if (!draft.stops.length && !draft.track) draft.stops = [...overview.stops];
  while (draft.stops.length < 2) draft.stops.push(null);
  Object.assign(trip, draft);
}

function stopInLink(stop) {
  if (!stop) return "";
  const point = stop.at ? pointText(stop.at) : ",";
  return stop.label ? `${point},${stop.label}` : point;
}

// The trip as a URL fragment, with its "#".
function currentLink() {
  const parts = new URLSearchParams();
  for (const stop of trip.stops) {
    parts.append("stop", stopInLink(stop));
    if (stop?.name) parts.append("name", stop.name);
  }
  for (const { id, at, name } of trip.closed) {
    parts.append("closed", at ? `${id},${pointText(at)},${name}` : id);
  }
  for (const name of trip.exclude) parts.append("exclude", name);
  for (const [key, value] of Object.entries(trip.vehicle)) {
    parts.append("vehicle", `${key}:${value}`);
  }
  for (const [tag, factor] of Object.entries(trip.cost_factor)) {
    parts.append("cost_factor", `${tag}:${factor}`);
  }
  if (trip.prefer) parts.append("prefer", pointText(trip.prefer));
  // The profile and the language are always written, as their defaults vary by pack and browser.
  const omitted = { ...defaultTrip(), profile: "", language: "" };
  for (const key of SCALAR_FIELDS) {
    const value = trip[key];
    if (value === omitted[key]) continue;
    parts.append(key, typeof value === "boolean" ? Number(value) : value);
  }
  // Commas and colons are legal in a fragment, and easier to read unescaped.
  return `#${parts.toString().replace(/%2C/g, ",").replace(/%3A/g, ":")}`;
}

function notify(cause) {
  setLanguage(trip.language);
  for (const listener of listeners) listener(cause);
}

/**
 * Call `listener(cause)` after each change of the trip. The causes are:
 *   "link"   the whole trip was read from the link: on loading, or after Back or Forward
 *   "stops"  the stops changed, and the map should fit the new route
 *   "map"    the stops were changed on the map, which should stay where it is
 *   "label"  a stop got its label, or an empty row was added; the routes stay the same
 *   "view"   the isochrones or the search space were switched; the routes stay the same
 *   "edit"   anything else
 */
export function onChange(listener) {
  listeners.push(listener);
}

/**
 * Set some of the trip's fields, update the link, and notify the listeners.
 * With `replacesHistory`, the change adds no step for the Back button.
 */
export function changeTrip(fields, { replacesHistory = false, cause = "edit" } = {}) {
  Object.assign(trip, fields);
  linkProblem = "";
  const link = currentLink();
  if (link !== location.hash) {
    if (replacesHistory) {
      history.replaceState(history.state, "", link);
    } else {
      history.pushState(null, "", link);
    }
  }
  notify(cause);
}

/** Set the stops and any other `fields`. It clears the choice of route, and the track. */
export function setStops(stops, fields = {}, cause = "stops") {
  changeTrip({ stops, prefer: null, track: "", ...fields }, { cause });
}

/** The stops in use: none for a track, only the start for a round trip, and otherwise all. */
export function shownStops() {
  if (trip.track) return [];
  if (trip.loop) return trip.stops.slice(0, 1);
  return trip.stops;
}

/**
 * The trip as the server takes it, with points for `stops` and way ids for `closed`.
 * Stops without coordinates are left out, so `rows` gives each point's index in the list on screen.
 */
export function tripForServer() {
  const rows = shownStops().flatMap((stop, row) => (stop?.at ? [row] : []));
  return {
    ...trip,
    rows,
    stops: rows.map((row) => trip.stops[row].at),
    names: rows.map((row) => trip.stops[row].name ?? ""),
    closed: trip.closed.map((road) => road.id),
  };
}

function followLink() {
  readLink();
  if (!linkProblem) history.replaceState(history.state, "", currentLink());
  notify("link");
}

/** Read the trip from the link, now and whenever it changes. The overview gives the defaults. */
export function startTrip(packOverview) {
  overview = packOverview;
  addEventListener("hashchange", followLink);
  followLink();
}
