// How far one gets from the start, and where a search went.

import { byId, element, say } from "./dom.js";
import { draw, feature, frame, outlineOf } from "./map.js";
import { REACH } from "./map_style.js";
import { showNotes } from "./messages.js";
import { showWhole } from "./results.js";
import { channel } from "./server.js";
import { change, onChange, shownStops, stated, trip } from "./trip.js";
import { duration, sentence } from "./words.js";

const SIDE_COLOURS = ["#15803d", "#c2410c"];
const askReach = channel(showReach), askSearch = channel(showSearch);

let onReachDrawn; // it moves the map, for a reach that has just been asked for

function showKey(areas) {
  const times = areas.map((area) => area.properties.seconds).sort((a, b) => a - b);
  byId("reach-key").hidden = !times.length;
  byId("reach-key").lastElementChild.replaceChildren(...times.map((seconds, index) => {
    const sample = element("i", {});
    sample.style.background = REACH.colour;
    sample.style.opacity = 1 - (1 - REACH.opacity) ** (times.length - index);
    return element("li", {}, sample, duration(seconds));
  }));
}

async function reach() {
  askReach.drop();
  if (!trip.reach) return {};
  if (!shownStops()[0]?.at) return { message: "the trip has no start" };
  return askReach("reach", { trip: stated() }).catch((problem) => problem);
}

async function showReach() {
  const reply = await reach();
  if (!reply) return;
  draw("reach", reply.features ?? []);
  showKey(reply.features ?? []);
  showNotes("reach", reply.message ? [sentence(`the reach cannot be shown: ${reply.message}`)] : []);
  if (!reply.features) return;
  onReachDrawn?.();
  onReachDrawn = null;
}

async function showSearch() {
  const reply = trip.method ? await askSearch("search", { trip: stated(), method: trip.method }).catch((problem) => problem) : askSearch.drop() ?? {};
  if (!reply) return;
  draw("search", (reply.sides ?? []).map((points, side) => feature("MultiPoint", points, { colour: SIDE_COLOURS[side] })));
  if (!reply.sides) return say(byId("effort"), reply.message);
  const time = reply.seconds < 0.001 ? `${Math.round(reply.seconds * 1e6)} µs` : `${(reply.seconds * 1000).toFixed(1)} ms`;
  const instead = reply.method === trip.method ? "" : ` in place of ${trip.method}`;
  const scope = [stated().stops.length > 2 && "the first leg", trip.depart && "without the time of departure"].filter(Boolean).join(", ");
  const sides = reply.isTwoSided ? "from both ends" : "from the start only";
  say(byId("effort"), `Ran ${reply.method}${instead}, ${sides}: ${reply.expanded.toLocaleString("en")} vertices in ${time}${scope && ` (${scope})`}`);
}

export function startInsight({ profiles }) {
  onChange((cause) => {
    const methods = [...new Set(["", ...profiles[trip.profile], trip.method])], select = byId("method");
    if (String([...select].map((one) => one.value)) !== String(methods)) select.replaceChildren(...methods.map((name) => new Option(name || "no", name)));
    [select.value, byId("reach").checked] = [trip.method, trip.reach];
    if (cause === "link" && (trip.reach || trip.method)) byId("insight").open = true;
    if (cause === "link") onReachDrawn = showWhole;
    if (cause !== "label") [showReach, showSearch].forEach((show) => show());
  });
  byId("reach").onchange = ({ target }) => {
    onReachDrawn = () => frame(outlineOf("reach"));
    change({ reach: target.checked }, { cause: "view" });
  };
  byId("method").onchange = ({ target }) => change({ method: target.value }, { cause: "view" });
}
