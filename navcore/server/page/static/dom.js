// Helpers that build and update the page's elements.
// Names from the map enter the page only as text, never as markup.

/** The longest time between the two taps of a double tap. */
export const DOUBLE_TAP_MS = 400;
const DOUBLE_TAP_PIXELS = 24;

/** The element with this id. */
export const byId = (id) => document.getElementById(id);

/** Whether the main pointer is a finger. */
export const isTouchScreen = () => matchMedia("(pointer: coarse)").matches;

/** A new element with these attributes. A child is an element or a string of plain text. */
export function element(tag, attributes, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    node.setAttribute(name, value);
  }
  node.append(...children);
  return node;
}

/** A new button with these attributes, click handler and children. */
export function button(attributes, onClick, ...children) {
  const node = element("button", attributes, ...children);
  node.onclick = onClick;
  return node;
}

/**
 * Show a text in an element, or hide the element if there is no text.
 * An unchanged text is left alone, so that a screen reader does not repeat it.
 */
export function showText(target, text) {
  const content = text ?? "";
  if (target.textContent !== content) target.textContent = content;
  target.hidden = !text;
}

/** Whether a select element has options with just these values, in this order. */
export function hasOptions(select, values) {
  return String([...select].map((option) => option.value)) === String(values);
}

/**
 * Replace an element's children, and keep a keyboard user's place among them.
 * The focus goes to the new element with the same `data-key`, or else to the last that has a key.
 */
export function replaceKeepingFocus(parent, children) {
  const focused = document.activeElement;
  const key = parent.contains(focused) ? focused.dataset.key : undefined;
  parent.replaceChildren(...children);
  if (!key) return;
  const keyed = [...parent.querySelectorAll("[data-key]:enabled")];
  const successor = keyed.find((node) => node.dataset.key === key) ?? keyed[keyed.length - 1];
  successor?.focus();
}

// An event's `detail` counts the clicks in a row. It is 0 when a key pressed the button.
function isRepeatClick(first, second) {
  if (second.detail >= 2) return true;
  const pixels = Math.hypot(second.clientX - first.clientX, second.clientY - first.clientY);
  const isNear = pixels < DOUBLE_TAP_PIXELS;
  const isSoon = second.timeStamp - first.timeStamp < DOUBLE_TAP_MS;
  return second.detail > 0 && isNear && isSoon && isTouchScreen();
}

/**
 * A click handler that runs `action` and swallows the second click of a double click.
 * It is for a button that disappears, where that click would hit whatever takes its place.
 */
export function ignoringDoubleClick(action) {
  return (first) => {
    function swallow(second) {
      if (isRepeatClick(first, second)) {
        second.stopPropagation();
        second.preventDefault();
      } else {
        removeEventListener("click", swallow, { capture: true });
      }
    }
    if (first.detail) addEventListener("click", swallow, { capture: true });
    action();
  };
}
