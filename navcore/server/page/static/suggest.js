// A search box with its list of suggestions.

import { element } from "./dom.js";
import { latLon, map } from "./map.js";
import { channel } from "./server.js";
import { pointOf, pointText } from "./trip.js";

const PAUSE_MS = 120;

export function searchBox({ key, name, stop, hasPlaces, onPick }) {
  const shown = stop ? stop.label || pointText(stop.at) : "";
  const list = element("ul", { role: "listbox", id: `${key}-list`, "aria-label": "Suggestions", hidden: "" });
  const input = element("input", {
    role: "combobox", "aria-label": name, "aria-controls": list.id, "aria-expanded": false, "aria-autocomplete": "list", "data-key": key,
    placeholder: `${name}: ${hasPlaces ? "an address or a place" : "lat, lon"}`, autocomplete: "off", spellcheck: false, value: shown,
  });
  const ask = channel(() => suggest());
  let places = [], active = 0, timer, answered = null;

  function show(message) {
    const options = places.map((place, index) => {
      const option = element("li", { role: "option", id: `${key}-${index}`, "aria-selected": index === active }, place.label || pointText(place.at));
      option.append(element("small", {}, place.kind.replace(/_/g, " ")));
      return Object.assign(option, { onclick: () => pick(place) });
    });
    list.replaceChildren(...options, ...(message ? [element("li", { role: "status" }, message)] : []));
    input.setAttribute("aria-expanded", !(list.hidden = !list.children.length));
    input.setAttribute("aria-activedescendant", options[active]?.id ?? "");
    options[active]?.scrollIntoView({ block: "nearest" });
  }

  function close() {
    clearTimeout(timer);
    ask.drop();
    [places, answered] = [[], null];
    show();
  }

  function pick({ at, label }) {
    close();
    if (matchMedia("(pointer: coarse)").matches) input.blur(); // or a phone's keyboard stays over the route
    input.value = label || pointText(at);
    onPick({ at, label });
  }

  async function suggest() {
    const text = input.value.trim(), at = pointOf(text);
    let message = hasPlaces ? "Nothing of that name is on this map" : "This map has no names to search; type lat, lon";
    if (!text) return close();
    const asked = !at && hasPlaces ? ask("suggestions", { text, near: map && latLon(map.getCenter()) }) : ask.drop();
    const reply = asked ? await asked.catch((problem) => (message = problem.message) && { places: [] }) : { places: at ? [{ at, label: "", kind: "point" }] : [] };
    if (!reply) return;
    [places, active, answered] = [reply.places, 0, text];
    show(places.length ? "" : message);
  }

  input.oninput = () => {
    clearTimeout(timer);
    timer = setTimeout(suggest, PAUSE_MS);
  };
  input.onkeydown = async (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step && places.length) {
      event.preventDefault();
      active = (active + step + places.length) % places.length;
      show();
    } else if (event.key === "Enter" && (input.value !== shown || places.length)) {
      clearTimeout(timer);
      if (answered !== input.value.trim()) await suggest();
      if (places.length) pick(places[active]);
    } else if (event.key === "Escape") input.onblur();
  };
  input.onfocus = () => input.select();
  input.onblur = () => {
    close();
    input.value = shown;
  };
  list.onmousedown = (event) => event.preventDefault(); // or the box would lose the focus, and close the list first
  return element("div", { class: "search" }, input, list);
}
