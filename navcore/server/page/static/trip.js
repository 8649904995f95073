// The trip is the page's whole state, and it lives in the link.
// A stop is { at, label }, or null for an empty row. One that was only typed has no `at`, and a `problem` if it was not found.

const EXCLUSIONS = ["toll", "motorway", "ferry", "unpaved"];
const VEHICLE_KEYS = ["height_m", "width_m", "length_m", "weight_t", "axle_load_t", "max_speed_kmh"];
const listeners = [];
let overview;

export const trip = {};
export let linkProblem = "";

export function pointOf(text) {
  const [, lat, lon] = /^\s*(-?\d+(?:\.\d+)?)\s*[, ]\s*(-?\d+(?:\.\d+)?)\s*$/.exec(text) ?? [];
  return Math.abs(lat) <= 90 && Math.abs(lon) <= 180 ? [Number(lat), Number(lon)] : null;
}

export const pointText = (point) => point.map((one) => Number(one.toFixed(6))).join(",");

function defaults() {
  const spoken = navigator.language === "en-GB" ? "en-GB" : navigator.language.split("-")[0];
  return {
    stops: [], profile: Object.keys(overview.profiles)[0], closed: [], exclude: [], vehicle: {}, depart: "",
    language: overview.languages.includes(spoken.split("-")[0]) ? spoken : "en", units: "metric",
    alternatives: true, prefer: null, loop: 0, seed: 0, track: "", reach: false, method: "",
  };
}

// Each reads one part of a link into a trip, and says whether it made sense.
const READERS = {
  stop(own, text) {
    const [lat, lon, ...words] = text.split(",");
    const stop = { at: pointOf(`${lat},${lon}`), label: words.join(",") };
    const isStop = stop.at || (!lat && !lon && stop.label);
    own.stops.push(isStop ? stop : null);
    return isStop || !text;
  },
  closed(own, text) {
    const [id, lat, lon, ...name] = text.split(",");
    return /^-?\d+$/.test(id) && own.closed.push({ id, at: pointOf(`${lat},${lon}`), name: name.join(",") });
  },
  vehicle(own, text) {
    const [key, value] = text.split(":");
    return VEHICLE_KEYS.includes(key) && value > 0 && Object.assign(own.vehicle, { [key]: Number(value) });
  },
  profile: (own, text) => Object.keys(overview.profiles).includes(text) && (own.profile = text),
  exclude: (own, text) => text.split(",").every((one) => EXCLUSIONS.includes(one)) && own.exclude.push(...text.split(",")),
  depart: (own, text) => /^\d{4}-\d\d-\d\dT\d\d:\d\d/.test(text) && (own.depart = text.slice(0, 16)),
  language: (own, text) => (own.language = text),
  units: (own, text) => ["metric", "imperial"].includes(text) && (own.units = text),
  alternatives: (own, text) => Object.assign(own, { alternatives: text !== "0" }),
  prefer(own, text) {
    const [lat, lon, ...heading] = text.split(",");
    const at = pointOf(`${lat},${lon}`);
    return at && /^\d{0,3}$/.test(heading) && heading <= 360 && (own.prefer = [...at, ...heading.map(Number)]);
  },
  loop: (own, text) => text > 0 && (own.loop = Number(text)),
  seed: (own, text) => /^\d{1,9}$/.test(text) && Object.assign(own, { seed: Number(text) }),
  track: (own, text) => (own.track = text),
  reach: (own, text) => Object.assign(own, { reach: text !== "0" }),
  method: (own, text) => (own.method = text),
};

function readLink() {
  const own = defaults(), hash = location.hash.slice(1);
  // A link may also be just its points: lat,lon;lat,lon
  const parts = hash.includes("=") ? [...new URLSearchParams(hash)] : hash.split(";").filter(Boolean).map((one) => ["stop", one]);
  const wrong = parts.filter(([key, text]) => !(Object.keys(READERS).includes(key) && READERS[key](own, text)));
  linkProblem = wrong.length ? `This part of the link was left out: ${wrong[0].join("=").slice(0, 80)}` : "";
  if (!own.stops.length) own.stops = own.track ? [] : [...overview.stops];
  while (own.stops.length < 2) own.stops.push(null);
  Object.assign(trip, own);
}

function link() {
  const usual = { ...defaults(), profile: "", language: "" }, flag = (value) => (typeof value === "boolean" ? Number(value) : value);
  const simple = ["profile", "language", "depart", "units", "alternatives", "loop", "seed", "reach", "method", "track"];
  const parts = [
    ...trip.stops.map((stop) => ["stop", stop ? [stop.at ? pointText(stop.at) : ",", stop.label].filter(Boolean).join(",") : ""]),
    ...trip.closed.map(({ id, at, name }) => ["closed", at ? `${id},${pointText(at)},${name}` : id]),
    ...trip.exclude.map((one) => ["exclude", one]),
    ...Object.entries(trip.vehicle).map((one) => ["vehicle", one.join(":")]),
    ...(trip.prefer ? [["prefer", pointText(trip.prefer)]] : []),
    ...simple.filter((key) => trip[key] !== usual[key]).map((key) => [key, flag(trip[key])]),
  ];
  return `#${new URLSearchParams(parts).toString().replace(/%2C/g, ",").replace(/%3A/g, ":")}`;
}

const tell = (cause) => listeners.forEach((listener) => listener(cause));

export const onChange = (listener) => listeners.push(listener);

// `amends` makes no new step for Back.
export function change(fields, { amends = false, cause = "edit" } = {}) {
  Object.assign(trip, fields);
  linkProblem = "";
  if (link() !== location.hash) history[amends ? "replaceState" : "pushState"](null, "", link());
  tell(cause);
}

// Another choice of route goes with other stops.
export const setStops = (stops, fields = {}, cause = "stops") => change({ stops, prefer: null, track: "", ...fields }, { cause });

export const shownStops = () => (trip.track ? [] : trip.loop ? trip.stops.slice(0, 1) : trip.stops);

// As the server takes it. `rows` has the number on screen of each stop that has a place.
export function stated() {
  const rows = shownStops().flatMap((stop, row) => (stop?.at ? [row] : []));
  return { ...trip, rows, stops: rows.map((row) => trip.stops[row].at), closed: trip.closed.map((road) => road.id) };
}

export function startTrip(facts) {
  overview = facts;
  const follow = () => {
    readLink();
    if (!linkProblem) history.replaceState(null, "", link());
    tell("link");
  };
  addEventListener("hashchange", follow);
  follow();
}
