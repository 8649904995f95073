// Finds the stops that are only a text so far, as when a box was left without picking a suggestion.

import { showProblems } from "./messages.js";
import { channel } from "./server.js";
import { placesFor } from "./suggest.js";
import { change, onChange, shownStops, trip } from "./trip.js";
import { sentence, stopName } from "./words.js";

const searches = new WeakMap(); // a promise for each stop that is being sought

async function seek(stop, hasPlaces) {
  const retry = () => searches.set(stop, seek(stop, hasPlaces));
  const found = await placesFor(stop.label, hasPlaces, channel(retry));
  if (!found || !trip.stops.includes(stop)) return;
  const [best] = found.places;
  const settled = best ? { at: best.at, label: best.label } : { ...stop, problem: found.message };
  change({ stops: trip.stops.map((other) => (other === stop ? settled : other)) }, { amends: true, cause: "stops" });
}

export const isSought = (stop) => Boolean(stop && !stop.at && !stop.problem);
export const isLost = (stop) => Boolean(stop?.problem);

// Whether every stop has its place, once the searches that are under way have ended.
export async function areStopsPlaced() {
  await Promise.all(shownStops().filter(isSought).map((stop) => searches.get(stop)));
  return shownStops().every((stop) => !stop || stop.at);
}

export function startTypedStops({ hasPlaces }) {
  onChange(() => {
    const stops = shownStops();
    for (const stop of stops.filter(isSought)) {
      if (!searches.has(stop)) searches.set(stop, seek(stop, hasPlaces));
    }
    const complaint = (stop, index) => `${stopName(index, stops.length)}, “${stop.label}”, was not found. ${sentence(stop.problem)}`;
    showProblems("stops", stops.flatMap((stop, index) => (isLost(stop) ? [complaint(stop, index)] : [])));
  });
}
