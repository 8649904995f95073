// The "Along the route" panel: places beside the chosen route, each of which a tap makes a stop.

import {
  button,
  byId,
  element,
  ignoringDoubleClick,
  replaceKeepingFocus,
  showText,
} from "./dom.js";
import { showOutcome } from "./messages.js";
import { say } from "./phrases.js";
import { channel } from "./server.js";
import { stopAt } from "./suggest.js";
import { onChange, setStops, trip, tripForServer } from "./trip.js";
import { distanceText, durationText, sentence } from "./words.js";

const LEAST_DETOUR_S = 15; // a shorter one is "on the way"
const IN_VIEW = 3; // of the places that are found
const ask = channel(search);

function addStop(place) {
  const row = tripForServer().rows[place.leg] + 1;
  setStops([...trip.stops.slice(0, row), stopAt(place, place.isPartial), ...trip.stops.slice(row)]);
  showOutcome(say("{name} is now a stop", { name: place.name }));
  byId("along").firstElementChild.focus();
}

function placeItem(place, index) {
  const detour =
    place.detour < LEAST_DETOUR_S ? say("on the way") : `+${durationText(place.detour)}`;
  const parts = [
    element("span", {}, place.label),
    element("small", {}, `${distanceText(place.metres, trip)}, ${detour}`),
  ];
  const onClick = ignoringDoubleClick(() => addStop(place));
  return element("li", {}, button({ "data-key": index }, onClick, ...parts));
}

function showPlaces(places, message) {
  replaceKeepingFocus(byId("along-places"), places.map(placeItem));
  showText(byId("along-note"), places.length ? "" : message);
  // On a phone, they would lie below the fold.
  const last = byId("along-places").children[Math.min(places.length, IN_VIEW) - 1];
  if (places.length || message) (last ?? byId("along-note")).scrollIntoView({ block: "nearest" });
}

async function search() {
  const text = byId("along-text").value.trim();
  ask.cancel();
  if (!text) {
    showPlaces([], "");
    return;
  }
  try {
    const reply = await ask("along", { trip: tripForServer(), text });
    if (reply) showPlaces(reply.places, say("Nothing of that name or kind lies along this route."));
  } catch ({ message }) {
    showPlaces([], sentence(message));
  }
}

/** Set up the panel. It is shown for a trip between stops, on a map that has places. */
export function startAlong({ hasPlaces }) {
  onChange((cause) => {
    if (cause === "label" || cause === "view") return;
    byId("along").hidden = !hasPlaces || tripForServer().stops.length < 2;
    ask.cancel();
    showPlaces([], "");
  });
  for (const kind of byId("along").querySelectorAll("[data-text]")) {
    kind.onclick = () => {
      byId("along-text").value = kind.dataset.text;
      search();
    };
  }
  byId("along-text").onkeydown = (event) => {
    if (event.key === "Enter" && !event.isComposing) search();
  };
}
