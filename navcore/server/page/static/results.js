// Asks for the trip's routes, and shows them: on the map, as cards, as heights and as steps.

import { button, byId, element, refill } from "./dom.js";
import { draw, frame, isInView, lineFeature, lngLat, look, outlineOf } from "./map.js";
import { showGaps, showNotes, showProblems } from "./messages.js";
import { channel } from "./server.js";
import { change, linkProblem, onChange, shownStops, stated, trip } from "./trip.js";
import { isLost, isSought } from "./typed_stops.js";
import { clock, distance, duration, height, sentence, sign, stopName } from "./words.js";

const LEAST_DRAWN_GAP_M = 10, LEAST_STATED_GAP_M = 100;
const NOTHING = { routes: [], steps: [], ends: [], notes: [], heights: null };
const ask = channel(() => refresh(lastCause));
let isFramed = false, lastCause;

export let plan = NOTHING;

export const choose = (index) => change({ prefer: plan.routes[index].mark });

// For the end of that number, if it lies far from the road.
export function gapText(index) {
  const end = plan.ends[index];
  if (!(end?.gap >= LEAST_STATED_GAP_M)) return "";
  return `${end.name} is ${distance(end.gap, trip)} from the nearest road that can be used, in a straight line.`;
}

const everything = () => [...plan.routes.flatMap((one) => one.line), ...stated().stops.map(lngLat), ...outlineOf("reach")];
export const showWhole = () => frame(everything());

export function drawRoutes() {
  const lines = plan.routes.map((one, index) => lineFeature(one.line, { index }));
  draw("others", lines.filter((_, index) => index !== plan.chosen));
  draw("route", lines.filter((_, index) => index === plan.chosen));
  const { stops } = stated();
  draw("gaps", plan.ends.flatMap((end, index) => (end.gap > LEAST_DRAWN_GAP_M && stops[index] ? [lineFeature([stops[index], end.at].map(lngLat))] : [])));
}

function card(route, index) {
  const arrival = trip.depart && !trip.track && !trip.loop ? `, arrive ${clock(new Date(trip.depart), route.seconds)}` : "";
  const part = trip.track && plan.routes.length > 1 ? `Part ${index + 1}: ` : "";
  return button({ "aria-pressed": index === plan.chosen, "data-key": index }, () => choose(index),
    element("strong", {}, duration(route.seconds)), element("small", {}, part + distance(route.metres, trip) + arrival));
}

function showHeights(heights) {
  byId("heights").hidden = !heights;
  if (!heights) return;
  const metres = heights.points.map((one) => one[1]), [low, high] = [Math.min(...metres), Math.max(...metres)];
  const length = heights.points[metres.length - 1][0] || 1, range = Math.max(high - low, 20);
  const corners = heights.points.map(([along, up]) => `L${(100 * along) / length},${27 - (25 * (up - low)) / range}`);
  byId("heights").querySelector("path").setAttribute("d", `M0,30${corners.join("")}V30Z`);
  const [up, down, from, to] = [heights.up, heights.down, low, high].map((one) => height(one, trip));
  byId("heights").lastElementChild.textContent = `${up} up, ${down} down; between ${from} and ${to}`;
}

function showSteps() {
  let end = 0;
  refill(byId("steps"), plan.steps.map((step, index) => {
    const gap = step.type === "arrive" && gapText(++end);
    const parts = [
      element("i", { "aria-hidden": true }, sign(step)),
      gap ? element("span", {}, `The road goes no nearer. ${gap}`) : element("span", { lang: trip.language }, step.instruction),
      element("small", {}, step.metres ? distance(step.metres, trip) : ""),
    ];
    return element("li", {}, button({ "data-key": index }, () => look({ center: lngLat(step.at), zoom: 17 }), ...parts));
  }));
}

function show(found, problem) {
  plan = found;
  showProblems("plan", [linkProblem, problem && sentence(problem.message)].filter(Boolean));
  showNotes("plan", plan.notes);
  drawRoutes();
  showGaps(plan.ends.map((_, index) => gapText(index)).filter(Boolean));
  refill(byId("routes"), plan.routes.map(card));
  const chosen = plan.routes[plan.chosen];
  byId("summary").textContent = chosen ? `${duration(chosen.seconds)}, ${distance(chosen.metres, trip)}` : "";
  byId("route-tools").hidden = !plan.routes.length;
  showHeights(plan.heights);
  showSteps();
}

// The server's plan, with each end named as its row is.
async function planned() {
  const asked = stated();
  const count = shownStops().length;
  const isWhole = asked.track || asked.stops.length >= (asked.loop ? 1 : 2);
  if (!isWhole || shownStops().some(isLost)) return NOTHING;
  const found = await ask("plan", { trip: asked });
  found?.ends.forEach((end, index) => (end.name = stopName(asked.rows[index], count)));
  return found;
}

async function refresh(cause) {
  lastCause = cause;
  ask.drop();
  byId("routes").setAttribute("aria-busy", true);
  if (shownStops().some(isSought)) return; // its answer changes the trip again
  try {
    const found = await planned();
    if (!found) return;
    show(found);
  } catch (problem) {
    show(NOTHING, problem);
  }
  byId("routes").setAttribute("aria-busy", false);
  if (cause === "stops" || !isFramed || (cause === "link" && !isInView(everything()))) frame(everything(), isFramed);
  isFramed = true;
}

export function startResults() {
  onChange((cause) => cause === "label" || cause === "view" || refresh(cause));
}
