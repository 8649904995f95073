// The "Reach and search" panel: isochrones round the start, and the search space of a query.

import { byId, element, hasOptions, showText } from "./dom.js";
import { draw, feature, frame, outlineOf } from "./map.js";
import { REACH } from "./map_overlays.js";
import { showNotes } from "./messages.js";
import { say } from "./phrases.js";
import { showWholeTrip } from "./results.js";
import { channel } from "./server.js";
import { changeTrip, onChange, shownStops, trip, tripForServer } from "./trip.js";
import { durationText, sentence } from "./words.js";

const SIDE_COLOURS = ["#15803d", "#c2410c"]; // of the forward and the backward search
const askReach = channel(showReach);
const askSearch = channel(showSearch);

let onReachDrawn; // called once, to bring isochrones that were just asked for into view

function showReachLegend(areas) {
  const times = areas.map((area) => area.properties.seconds).sort((a, b) => a - b);
  const items = times.map((seconds, index) => {
    // On the map, an isochrone's colour adds to that of all the larger ones.
    const layerCount = times.length - index;
    const swatch = element("i", {});
    swatch.style.background = REACH.colour;
    swatch.style.opacity = 1 - (1 - REACH.opacity) ** layerCount;
    return element("li", {}, swatch, durationText(seconds));
  });
  byId("reach-key").hidden = !times.length;
  byId("reach-key").lastElementChild.replaceChildren(...items);
}

// Resolves to { features }, to { message } if there can be none, or to {} if none are wanted.
// It resolves to undefined if the request fails or is cancelled.
async function fetchReach() {
  askReach.cancel();
  if (!trip.reach) return {};
  if (!shownStops()[0]?.at) return { message: say("the trip has no start") };
  return askReach("reach", { trip: tripForServer() }).catch((problem) => problem);
}

async function showReach() {
  const reply = await fetchReach();
  if (!reply) return;
  const areas = reply.features ?? [];
  draw("reach", areas);
  showReachLegend(areas);
  const notes = reply.message ? [sentence(say("the reach cannot be shown: {message}", reply))] : [];
  showNotes("reach", notes);
  if (!reply.features) return;
  onReachDrawn?.();
  onReachDrawn = null;
}

function queryTimeText(seconds) {
  if (seconds < 0.001) return `${Math.round(seconds * 1e6)} µs`;
  return `${(seconds * 1000).toFixed(1)} ms`;
}

// Which algorithm ran, and how much work it did.
function effortText({ method, isTwoSided, expanded, seconds }) {
  const other = trip.method;
  const name = method === other ? method : say("{method} in place of {other}", { method, other });
  const sides = isTwoSided ? say("from both ends") : say("from the start only");
  const count = expanded.toLocaleString(document.documentElement.lang);
  const values = { name, sides, count, time: queryTimeText(seconds) };
  const caveats = [];
  if (tripForServer().stops.length > 2) caveats.push(say("the first leg"));
  if (trip.depart) caveats.push(say("without the time of departure"));
  const scope = caveats.length ? ` (${caveats.join(", ")})` : "";
  return say("Ran {name}, {sides}: {count} vertices in {time}", values) + scope;
}

async function showSearch() {
  let reply = {};
  if (trip.method) {
    const body = { trip: tripForServer(), method: trip.method };
    reply = await askSearch("search", body).catch((problem) => problem);
  } else {
    askSearch.cancel();
  }
  if (!reply) return;
  const features = (reply.sides ?? []).map((points, side) =>
    feature("MultiPoint", points, { colour: SIDE_COLOURS[side] }),
  );
  draw("search", features);
  showText(byId("effort"), reply.sides ? effortText(reply) : reply.message);
}

function showControls(profileMethods) {
  const methods = [...new Set(["", ...profileMethods, trip.method])];
  const select = byId("method");
  if (!hasOptions(select, methods)) {
    select.replaceChildren(...methods.map((name) => new Option(name, name)));
  }
  select.options[0].text = say("no");
  select.value = trip.method;
  byId("reach").checked = trip.reach;
}

/** Set up the panel. `profiles` gives the search methods of each profile. */
export function startInsight({ profiles }) {
  onChange((cause) => {
    showControls(profiles[trip.profile]);
    if (cause === "link") {
      if (trip.reach || trip.method) byId("insight").open = true;
      onReachDrawn = showWholeTrip;
    }
    if (cause !== "label") {
      showReach();
      showSearch();
    }
  });
  byId("reach").onchange = ({ target }) => {
    onReachDrawn = () => frame(outlineOf("reach"));
    changeTrip({ reach: target.checked }, { cause: "view" });
  };
  byId("method").onchange = ({ target }) => changeTrip({ method: target.value }, { cause: "view" });
}
