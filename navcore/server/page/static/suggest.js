// A search box with its list of suggestions.

import { element } from "./dom.js";
import { latLon, map } from "./map.js";
import { channel } from "./server.js";
import { pointOf, pointText } from "./trip.js";

const PAUSE_MS = 120;

const textOf = (stop) => (stop ? stop.label || pointText(stop.at) : "");

// The places that a text may mean, and a message for when there is none. It gives nothing if the server does not answer.
export async function placesFor(text, hasPlaces, ask) {
  const at = pointOf(text);
  ask.drop();
  if (at) return { places: [{ at, label: "", kind: "point" }] };
  if (!hasPlaces) return { places: [], message: "This map has no names to search; type lat, lon" };
  try {
    const reply = await ask("suggestions", { text, near: map && latLon(map.getCenter()) });
    return reply && { places: reply.places, message: "Nothing of that name is on this map" };
  } catch ({ message }) {
    return { places: [], message };
  }
}

// `onSet` gets a stop, one that is only a text, or null for an empty box. `update` shows the stop that is in force.
export function searchBox({ key, hasPlaces, onSet }) {
  const list = element("ul", { role: "listbox", id: `${key}-list`, "aria-label": "Suggestions", hidden: "" });
  const input = element("input", {
    role: "combobox", "aria-controls": list.id, "aria-expanded": false, "aria-autocomplete": "list", "data-key": key,
    autocomplete: "off", spellcheck: false, enterkeyhint: "search",
  });
  const ask = channel(() => suggest());
  let inForce = null;
  let places = [];
  let active = 0;
  let answered = null; // the text that `places` are for
  let timer;

  function show(message) {
    const options = places.map((place, index) => {
      const option = element("li", { role: "option", id: `${key}-${index}`, "aria-selected": index === active }, textOf(place));
      option.append(element("small", {}, place.kind.replace(/_/g, " ")));
      return Object.assign(option, { onclick: () => pick(place) });
    });
    list.replaceChildren(...options, ...(message ? [element("li", { role: "status" }, message)] : []));
    list.hidden = !list.children.length;
    input.setAttribute("aria-expanded", !list.hidden);
    input.setAttribute("aria-activedescendant", options[active]?.id ?? "");
    for (const part of list.hidden ? [] : [list, input, options[active]]) part?.scrollIntoView({ block: "nearest" });
  }

  function close() {
    clearTimeout(timer);
    ask.drop();
    places = [];
    answered = null;
    show();
  }

  function set(stop) {
    close();
    inForce = stop;
    input.value = textOf(stop);
    if (matchMedia("(pointer: coarse)").matches) input.blur(); // or a phone's keyboard stays over the route
    onSet(stop);
  }

  const pick = ({ at, label }) => set({ at, label });

  function useWhatIsTyped() {
    const text = input.value.trim();
    if (answered === text && places.length) pick(places[active]);
    else if (text !== textOf(inForce).trim()) set(text ? { at: null, label: text } : null);
    else close();
  }

  async function suggest() {
    const text = input.value.trim();
    if (!text) return close();
    const found = await placesFor(text, hasPlaces, ask);
    if (!found) return;
    places = found.places;
    active = 0;
    answered = text;
    show(places.length ? "" : found.message);
  }

  function update(name, stop) {
    input.setAttribute("aria-label", name);
    input.setAttribute("aria-invalid", Boolean(stop?.problem));
    input.placeholder = `${name}: ${hasPlaces ? "an address or a place" : "lat, lon"}`;
    const isBeingTypedIn = input === document.activeElement && input.value !== textOf(inForce);
    const isSamePlace = stop === inForce || (inForce && !inForce.at) || (stop?.at && stop.at === inForce?.at);
    inForce = stop;
    if (isBeingTypedIn && isSamePlace) return; // only an answer to an earlier question has come
    close();
    if (input.value !== textOf(stop)) input.value = textOf(stop);
  }

  input.oninput = () => {
    clearTimeout(timer);
    timer = setTimeout(suggest, PAUSE_MS);
  };
  input.onkeydown = (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step && places.length) {
      event.preventDefault();
      active = (active + step + places.length) % places.length;
      show();
    } else if (event.key === "Enter" && !event.isComposing) {
      useWhatIsTyped();
    } else if (event.key === "Escape") {
      close();
      input.value = textOf(inForce);
    }
  };
  input.onfocus = () => input.select();
  input.onblur = () => {
    // It stays the active element when the user turns to another window, perhaps to copy the rest.
    if (input !== document.activeElement) useWhatIsTyped();
  };
  list.onmousedown = (event) => event.preventDefault(); // or the box would lose the focus, and close the list first
  return { element: element("div", { class: "search" }, input, list), input, update };
}
