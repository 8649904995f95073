// The search box for a stop: an ARIA combobox that suggests places as the user types.

import { element, isTouchScreen } from "./dom.js";
import { latLon, map } from "./map.js";
import { say } from "./phrases.js";
import { channel } from "./server.js";
import { parsePoint, pointText } from "./trip.js";

const DEBOUNCE_MS = 120;

function stopText(stop) {
  if (!stop) return "";
  return stop.label || pointText(stop.at);
}

/** The stop for one of the server's places. It has a `doubt` only if `keepsDoubt`. */
export function stopAt({ at, label, name, doubt }, keepsDoubt) {
  return keepsDoubt && doubt ? { at, label, name, doubt } : { at, label, name };
}

/**
 * Geocode a name or "lat, lon" over the channel `ask`, favouring places near the map's centre.
 * Resolves to { places, message }, where `message` is to be shown if there are no places.
 * It resolves to undefined if the request fails or is cancelled.
 */
export async function findPlaces(text, hasPlaces, ask) {
  const at = parsePoint(text);
  ask.cancel();
  if (at) return { places: [{ at, label: "", kind: "point", isUsable: true }] };
  if (!hasPlaces) {
    return { places: [], message: say("This map has no names to search; type lat, lon") };
  }
  try {
    const near = map ? latLon(map.getCenter()) : undefined;
    const reply = await ask("suggestions", { text, near });
    if (!reply) return undefined;
    return { places: reply.places, message: say("Nothing of that name is on this map") };
  } catch ({ message }) {
    return { places: [], message };
  }
}

/**
 * Create a search box. `key` is unique on the page, and prefixes the ids of the box's elements.
 *
 * `onSet` gets the user's choice: a stop, a stop that is only a text, or null for an empty box.
 * Returns { element, input, update }, where `update(name, stop)` shows the trip's current stop.
 */
export function searchBox({ key, hasPlaces, onSet }) {
  const list = element("ul", {
    role: "listbox",
    id: `${key}-list`,
    hidden: "",
  });
  const input = element("input", {
    role: "combobox",
    "aria-controls": list.id,
    "aria-expanded": false,
    "aria-autocomplete": "list",
    "data-key": key,
    autocomplete: "off",
    spellcheck: false,
    enterkeyhint: "search",
  });
  const ask = channel(() => suggest());
  let currentStop = null;
  let places = [];
  let active = 0; // the index of the highlighted place
  let searchedText = null; // the text that `places` are for
  let debounceTimer;

  function showList(message) {
    const options = places.map((place, index) => {
      const option = element(
        "li",
        { role: "option", id: `${key}-${index}`, "aria-selected": index === active },
        stopText(place),
      );
      const kind = place.kind.replace(/_/g, " ");
      option.append(
        element("small", {}, place.isPartial ? say("{kind}, in part", { kind }) : kind),
      );
      option.onclick = () => pick(place);
      return option;
    });
    list.replaceChildren(...options);
    if (message) list.append(element("li", { role: "status" }, message));
    list.hidden = !list.children.length;
    input.setAttribute("aria-expanded", !list.hidden);
    input.setAttribute("aria-activedescendant", options[active]?.id ?? "");
    if (list.hidden) return;
    for (const part of [list, input, options[active]]) part?.scrollIntoView({ block: "nearest" });
  }

  function closeList() {
    clearTimeout(debounceTimer);
    ask.cancel();
    places = [];
    searchedText = null;
    showList();
  }

  function setStop(stop) {
    closeList();
    currentStop = stop;
    input.value = stopText(stop);
    if (isTouchScreen()) input.blur(); // or a phone's keyboard stays over the route
    onSet(stop);
  }

  // One who points at a place has read its label, but may not have seen what it lacks.
  const pick = (place) => setStop(stopAt(place, place.isPartial));

  function useWhatIsTyped() {
    const text = input.value.trim();
    if (searchedText === text && places.length && active > 0) {
      pick(places[active]);
    } else if (searchedText === text && places[0]?.isUsable) {
      setStop(stopAt(places[0], true));
    } else if (text !== stopText(currentStop).trim()) {
      setStop(text ? { at: null, label: text } : null);
    } else {
      closeList();
    }
  }

  async function suggest() {
    const text = input.value.trim();
    if (!text) {
      closeList();
      return;
    }
    const found = await findPlaces(text, hasPlaces, ask);
    if (!found) return;
    places = found.places;
    active = 0;
    searchedText = text;
    showList(places.length ? "" : found.message);
  }

  function update(name, stop) {
    input.setAttribute("aria-label", name);
    input.setAttribute("aria-invalid", Boolean(stop?.problem));
    input.placeholder = `${name}: ${hasPlaces ? say("an address or a place") : "lat, lon"}`;
    list.setAttribute("aria-label", say("Suggestions"));
    const isBeingTypedIn =
      input === document.activeElement && input.value !== stopText(currentStop);
    const wasTextOnly = currentStop && !currentStop.at;
    const hasSamePoint = stop?.at && stop.at === currentStop?.at;
    const isSamePlace = stop === currentStop || wasTextOnly || hasSamePoint;
    currentStop = stop;
    // A late reply from the geocoder must not overwrite what the user is typing.
    if (isBeingTypedIn && isSamePlace) return;
    closeList();
    if (input.value !== stopText(stop)) input.value = stopText(stop);
  }

  input.oninput = () => {
    clearTimeout(debounceTimer);
    debounceTimer = setTimeout(suggest, DEBOUNCE_MS);
  };
  input.onkeydown = (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step && places.length) {
      event.preventDefault();
      active = (active + step + places.length) % places.length;
      showList();
    } else if (event.key === "Enter" && !event.isComposing) {
      useWhatIsTyped();
    } else if (event.key === "Escape") {
      closeList();
      input.value = stopText(currentStop);
    }
  };
  input.onfocus = () => input.select();
  input.onblur = () => {
    // The input stays the active element when the user only switches to another window,
    // perhaps to copy the rest of an address.
    if (input !== document.activeElement) useWhatIsTyped();
  };
  // Keep the focus in the input, whose blur would close the list before the click lands.
  list.onmousedown = (event) => event.preventDefault();
  return { element: element("div", { class: "search" }, input, list), input, update };
}
