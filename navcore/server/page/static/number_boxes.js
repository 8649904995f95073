// Input boxes for numbers, with a decimal point or a decimal comma.
// They are text inputs, as a browser's own number input may read 4,5 as 45.

import { showRefusal } from "./messages.js";

const DECIMAL = /^(\d+[.,]?\d*|[.,]\d+)$/;
const AMBIGUOUS_COMMA = /^[1-9]\d*,\d{3}$/; // 1,500 may mean 1.5 or 1500
const MAX_QUOTED_CHARACTERS = 20;

function parseNumber(text) {
  if (!DECIMAL.test(text) || AMBIGUOUS_COMMA.test(text)) return NaN;
  return Number(text.replace(",", "."));
}

/**
 * Make a text input accept numbers from `min` to `max`.
 *
 * `onSet` gets the number, or null for an empty box if `mayBeEmpty`. Any other input is refused
 * in a message that uses `name`, and the box goes back to its current value.
 *
 * Returns a function that shows a new current value. It leaves alone what the user is typing,
 * unless `overwrite` is set.
 */
export function numberBox(input, { name, min, max, mayBeEmpty, onSet }) {
  let currentText = "";
  input.onchange = () => {
    const typed = input.value.trim();
    const value = parseNumber(typed);
    input.value = currentText;
    if (!typed && mayBeEmpty) {
      onSet(null);
    } else if (value >= min && value <= max) {
      onSet(value);
    } else {
      const rule = `${name} must be a number from ${min} to ${max}`;
      const quoted = typed.slice(0, MAX_QUOTED_CHARACTERS);
      const outcome = currentText ? `it stays ${currentText}` : "none is set";
      showRefusal({ message: `${rule}, not “${quoted}”; ${outcome}` });
    }
  };
  return function showValue(value, { overwrite }) {
    const isBeingTypedIn = input === document.activeElement && input.value !== currentText;
    currentText = String(value ?? "");
    if (isBeingTypedIn && !overwrite) return;
    if (input.value !== currentText) input.value = currentText;
  };
}
