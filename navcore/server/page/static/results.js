// The trip's routes. This module asks the server for them whenever the trip changes, and shows
// them as lines on the map, cards, an elevation profile and a list of steps.

import { button, byId, element, replaceKeepingFocus } from "./dom.js";
import { draw, frame, isInView, lineFeature, lngLat, moveCamera, outlineOf } from "./map.js";
import { showGaps, showNotes, showProblems } from "./messages.js";
import { retold, say } from "./phrases.js";
import { channel } from "./server.js";
import { changeTrip, linkProblem, onChange, shownStops, trip, tripForServer } from "./trip.js";
import { isNotFound, isPending } from "./typed_stops.js";
import {
  clockText,
  distanceText,
  durationText,
  heightText,
  sentence,
  stepSymbol,
  stopName,
} from "./words.js";

// A gap is the distance from a stop to the point where it snaps to the road.
const MIN_DRAWN_GAP_M = 10;
const MIN_REPORTED_GAP_M = 100;
const STEP_ZOOM = 17;
// The elevation profile, in the units of its viewBox in index.html.
const CHART = { width: 100, height: 30, lowestY: 27, rangeY: 25 };
const MIN_CHART_RANGE_M = 20; // so that a flat route looks flat
const EMPTY_PLAN = { routes: [], steps: [], ends: [], notes: [], heights: null };

let hasFramed = false;
let lastCause;
const ask = channel(() => refresh(lastCause));

/**
 * The server's latest plan: the `routes`, the index of the `chosen` one, its `steps` and `heights`,
 * `notes` for the user, and `ends`, which has { at, gap, isOutside, name } for each stop.
 */
export let plan = EMPTY_PLAN;

/** Choose one of the plan's routes. The trip keeps a point on it, by which the server knows it. */
export const chooseRoute = (index) => changeTrip({ prefer: plan.routes[index].mark });

/** A sentence that says how far `plan.ends[index]` is from the road, or "" if it is near. */
export function gapText(index) {
  const end = plan.ends[index];
  const isFar = end?.gap >= MIN_REPORTED_GAP_M;
  if (!isFar) return "";
  const values = { name: end.name, gap: distanceText(end.gap, trip) };
  if (end.isOutside) {
    return say("{name} lies outside this map, {gap} from its nearest road.", values);
  }
  return say("{name} is {gap} from the nearest road that can be used, in a straight line.", values);
}

// A plan may come during a drive, as after a reload. The drive then has the line and the camera.
const isDriving = () => document.body.classList.contains("driving");

function allPoints() {
  return [
    ...plan.routes.flatMap((route) => route.line),
    ...tripForServer().stops.map(lngLat),
    ...outlineOf("reach"),
  ];
}

/** Fit the map to the routes, the stops and the isochrones. */
export const showWholeTrip = () => frame(allPoints());

/** Draw the plan's routes, and a dotted line from each stop that is off the road. */
export function drawRoutes() {
  const lines = plan.routes.map((route, index) => lineFeature(route.line, { index }));
  const otherLines = lines.filter((_, index) => index !== plan.chosen);
  const chosenLines = lines.filter((_, index) => index === plan.chosen);
  const { stops } = tripForServer();
  const gapLines = [];
  for (const [index, end] of plan.ends.entries()) {
    if (end.gap > MIN_DRAWN_GAP_M && stops[index]) {
      gapLines.push(lineFeature([lngLat(stops[index]), lngLat(end.at)]));
    }
  }
  draw("gaps", gapLines);
  if (isDriving()) return;
  const offRoad = plan.routes[plan.chosen]?.offRoad ?? [];
  draw("others", otherLines);
  draw("route", chosenLines);
  draw(
    "off-road",
    offRoad.map((points) => lineFeature(points)),
  );
}

function routeCard(route, index) {
  const details = [distanceText(route.metres, trip)];
  if (plan.partCount > 1) details.push(say("joined from {count} parts", { count: plan.partCount }));
  // It is on the destination's own clock.
  const time = route.arrive && clockText(new Date(route.arrive), 0);
  if (time) details.push(say("arrive {time}", { time }));
  return button(
    { "aria-pressed": index === plan.chosen, "data-key": index },
    () => chooseRoute(index),
    element("strong", {}, durationText(route.seconds)),
    element("small", {}, details.join(", ")),
  );
}

// Each of `heights.points` is [distance along the route, height], in metres.
function showElevationProfile(heights) {
  const figure = byId("heights");
  figure.hidden = !heights;
  if (!heights) return;
  const metres = heights.points.map(([, height]) => height);
  const lowest = Math.min(...metres);
  const highest = Math.max(...metres);
  const length = heights.points[metres.length - 1][0] || 1;
  const range = Math.max(highest - lowest, MIN_CHART_RANGE_M);
  const segments = heights.points.map(([along, height]) => {
    const x = (CHART.width * along) / length;
    const y = CHART.lowestY - (CHART.rangeY * (height - lowest)) / range;
    return `L${x},${y}`;
  });
  const outline = `M0,${CHART.height}${segments.join("")}V${CHART.height}Z`;
  figure.querySelector("path").setAttribute("d", outline);
  figure.lastElementChild.textContent = say("{up} up, {down} down; between {low} and {high}", {
    up: heightText(heights.up, trip),
    down: heightText(heights.down, trip),
    low: heightText(lowest, trip),
    high: heightText(highest, trip),
  });
}

// An arrival far from its stop shows the sentence `gap` in place of its instruction.
function stepItem(step, index, gap) {
  const instruction = gap
    ? element("span", {}, `${say("The road goes no nearer.")} ${gap}`)
    : element("span", { lang: trip.language }, step.instruction);
  const parts = [
    element("i", { "aria-hidden": true }, stepSymbol(step)),
    instruction,
    element("small", {}, step.metres ? distanceText(step.metres, trip) : ""),
  ];
  const zoomToStep = () => moveCamera({ center: lngLat(step.at), zoom: STEP_ZOOM });
  return element("li", {}, button({ "data-key": index }, zoomToStep, ...parts));
}

function showSteps() {
  const items = [];
  let endIndex = 0;
  for (const [index, step] of plan.steps.entries()) {
    let gap = "";
    if (step.type === "arrive") {
      endIndex += 1;
      gap = gapText(endIndex);
    }
    items.push(stepItem(step, index, gap));
  }
  replaceKeepingFocus(byId("steps"), items);
}

function showPlan(newPlan, problem) {
  plan = newPlan;
  const problems = [];
  const part = linkProblem;
  if (part) problems.push(say("This part of the link was left out: {part}", { part }));
  if (problem) problems.push(sentence(problem.message));
  showProblems("plan", problems);
  showNotes("plan", plan.notes.map(retold));
  drawRoutes();
  showGaps(plan.ends.map((_, index) => gapText(index)).filter(Boolean));
  replaceKeepingFocus(byId("routes"), plan.routes.map(routeCard));
  const chosen = plan.routes[plan.chosen];
  byId("summary").textContent = chosen
    ? `${durationText(chosen.seconds)}, ${distanceText(chosen.metres, trip)}`
    : "";
  byId("route-tools").hidden = !plan.routes.length;
  showElevationProfile(plan.heights);
  showSteps();
}

// The server's plan, with each end named after its row in the list of stops.
// It resolves to undefined if the request fails or is cancelled.
async function fetchPlan() {
  const request = tripForServer();
  const rowCount = shownStops().length;
  const stopsNeeded = request.loop ? 1 : 2;
  const isComplete = request.track || request.stops.length >= stopsNeeded;
  if (!isComplete || shownStops().some(isNotFound)) return EMPTY_PLAN;
  const reply = await ask("plan", { trip: request });
  if (!reply) return undefined;
  // A track is shown as it is driven: as one route through all its parts.
  if (reply.whole) return { ...reply, routes: [reply.whole], partCount: reply.routes.length };
  for (const [index, end] of reply.ends.entries()) {
    end.name = stopName(request.rows[index], rowCount);
  }
  return reply;
}

function shouldFrame(cause) {
  if (cause === "stops" || !hasFramed) return true;
  return cause === "link" && !isInView(allPoints());
}

async function refresh(cause) {
  lastCause = cause;
  ask.cancel();
  byId("routes").setAttribute("aria-busy", true);
  // When a pending stop has been geocoded, the trip changes and this runs again.
  if (shownStops().some(isPending)) return;
  try {
    const newPlan = await fetchPlan();
    if (!newPlan) return;
    showPlan(newPlan);
  } catch (problem) {
    showPlan(EMPTY_PLAN, problem);
  }
  byId("routes").setAttribute("aria-busy", false);
  if (shouldFrame(cause) && !isDriving()) frame(allPoints(), { animate: hasFramed });
  hasFramed = true;
}

/** Set up planning, which runs on each change of the trip that can alter its routes. */
export function startResults() {
  onChange((cause) => {
    if (cause !== "label" && cause !== "view") refresh(cause);
  });
}
