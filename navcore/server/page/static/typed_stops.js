// Geocoding of stops that are only text, as when the user leaves a search box without picking a
// suggestion. Such a stop takes the best match, or is marked as not found.

import { showNotes, showProblems } from "./messages.js";
import { retold, say } from "./phrases.js";
import { channel } from "./server.js";
import { findPlaces, stopAt } from "./suggest.js";
import { changeTrip, onChange, shownStops, trip } from "./trip.js";
import { sentence, stopName } from "./words.js";

const searches = new WeakMap(); // pending stop -> the promise of its search

/** Whether a stop is a text that still waits to be geocoded. */
export const isPending = (stop) => Boolean(stop && !stop.at && !stop.problem);

/** Whether a stop is a text for which the geocoder found nothing. */
export const isNotFound = (stop) => Boolean(stop?.problem);

async function geocode(stop, hasPlaces) {
  const retry = () => searches.set(stop, geocode(stop, hasPlaces));
  const found = await findPlaces(stop.label, hasPlaces, channel(retry));
  if (!found || !trip.stops.includes(stop)) return;
  const [best] = found.places;
  const problem = best ? say("The nearest miss is {label}", best) : found.message;
  const resolved = best?.isUsable ? stopAt(best, true) : { ...stop, problem };
  const stops = trip.stops.map((other) => (other === stop ? resolved : other));
  changeTrip({ stops }, { replacesHistory: true, cause: "stops" });
}

/** Wait for the searches under way, and resolve to whether every stop has coordinates. */
export async function areStopsPlaced() {
  const pending = shownStops().filter(isPending);
  await Promise.all(pending.map((stop) => searches.get(stop)));
  return shownStops().every((stop) => !stop || stop.at);
}

/** Set up the geocoding of typed stops, and the messages for those not found or in doubt. */
export function startTypedStops({ hasPlaces }) {
  onChange(() => {
    const stops = shownStops();
    for (const stop of stops.filter(isPending)) {
      if (!searches.has(stop)) searches.set(stop, geocode(stop, hasPlaces));
    }
    const problems = [];
    const doubts = [];
    for (const [index, stop] of stops.entries()) {
      const name = stopName(index, stops.length);
      if (isNotFound(stop)) {
        const lack = say("{name}, “{label}”, was not found.", { name, label: stop.label });
        problems.push(`${lack} ${sentence(stop.problem)}`);
      } else if (stop?.doubt) {
        const values = { name, label: stop.label, doubt: retold(stop.doubt) };
        doubts.push(say("{name} is taken as {label}, but {doubt}.", values));
      }
    }
    showNotes("stops", doubts);
    showProblems("stops", problems);
  });
}
