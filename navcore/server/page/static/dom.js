// Text from the map only ever goes in through these, as text and never as markup.

export const byId = (id) => document.getElementById(id);

export function element(tag, attributes, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

export const button = (attributes, onclick, ...children) => Object.assign(element("button", attributes, ...children), { onclick });

export function say(target, text) {
  if (target.textContent !== (text ?? "")) target.textContent = text ?? "";
  target.hidden = !text;
}

// Whoever uses a keyboard keeps their place: the focus goes to the new element of the same key.
export function refill(parent, children) {
  const key = parent.contains(document.activeElement) && document.activeElement.dataset.key;
  parent.replaceChildren(...children);
  if (!key) return;
  const keyed = [...parent.querySelectorAll("[data-key]:enabled")];
  (keyed.find((one) => one.dataset.key === key) ?? keyed[keyed.length - 1])?.focus();
}

const DOUBLE_TAP_MS = 400, FINGER_PIXELS = 24;

// For a button that goes away as it acts. The second half of a double click would hit whatever takes its place.
export const once = (act) => (first) => {
  const swallow = (second) => {
    const isNear = Math.hypot(second.clientX - first.clientX, second.clientY - first.clientY) < FINGER_PIXELS;
    const isSoon = second.timeStamp - first.timeStamp < DOUBLE_TAP_MS;
    const isDoubleTap = second.detail > 0 && isNear && isSoon && matchMedia("(pointer: coarse)").matches;
    if (second.detail < 2 && !isDoubleTap) return removeEventListener("click", swallow, true);
    second.stopPropagation();
    second.preventDefault();
  };
  if (first.detail) addEventListener("click", swallow, true); // it is 0 for a key
  act();
};
