// How far one gets from the start, and where a search went.

import { byId, say } from "./dom.js";
import { draw, feature } from "./map.js";
import { channel } from "./server.js";
import { change, onChange, stated, trip } from "./trip.js";

const SIDE_COLOURS = ["#15803d", "#c2410c"];
const askReach = channel(showReach), askSearch = channel(showSearch);

async function showReach() {
  const reply = trip.reach ? await askReach("reach", { trip: stated() }).catch(() => ({})) : askReach.drop() ?? {};
  if (reply) draw("reach", reply.features ?? []);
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
    if (cause !== "label") [showReach, showSearch].forEach((show) => show());
  });
  byId("reach").onchange = ({ target }) => change({ reach: target.checked }, { cause: "view" });
  byId("method").onchange = ({ target }) => change({ method: target.value }, { cause: "view" });
}
