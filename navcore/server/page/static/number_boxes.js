// Input boxes for numbers, with a decimal point or a decimal comma.
// They are text inputs, as a browser's own number input may read 4,5 as 45.

import { showRefusal } from "./messages.js";
import { say } from "./phrases.js";

const DECIMAL = /^(\d+[.,]?\d*|[.,]\d+)$/;
const AMBIGUOUS_COMMA = /^[1-9]\d*,\d{3}$/; // 1,500 may mean 1.5 or 1500
const FEET_AND_INCHES = /^(\d+) ?(?:['′’]|ft) ?(?:(\d|1[01]) ?(?:["″”]|in)?)?$/;
const MAX_QUOTED_CHARACTERS = 20;

function parseNumber(text, takesInches) {
  const [, feet, inches] = (takesInches && FEET_AND_INCHES.exec(text)) || [];
  if (feet) return Number(feet) + Number(inches ?? 0) / 12;
  if (!DECIMAL.test(text) || AMBIGUOUS_COMMA.test(text)) return NaN;
  return Number(text.replace(",", "."));
}

/**
 * Make a text input accept numbers. `describe()` gives { name, min, max }, and `takesInches` if
 * the number is of feet and may be typed as 13'6".
 *
 * `onSet` gets the number, or null for an empty box if `mayBeEmpty`. Any other input is refused
 * in a message that uses `name`, and the box goes back to its current value.
 *
 * Returns a function that shows a new current value. It leaves alone what the user is typing,
 * unless `overwrite` is set.
 */
export function numberBox(input, { describe, mayBeEmpty, onSet }) {
  let currentText = "";
  input.onchange = () => {
    const typed = input.value.trim();
    const { name, min, max, takesInches } = describe();
    const value = parseNumber(typed, takesInches);
    input.value = currentText;
    if (!typed && mayBeEmpty) {
      onSet(null);
    } else if (value >= min && value <= max) {
      onSet(value);
    } else {
      const values = { name, min, max, typed: typed.slice(0, MAX_QUOTED_CHARACTERS) };
      const rule = say("{name} must be a number from {min} to {max}, not “{typed}”", values);
      const outcome = currentText
        ? say("it stays {value}", { value: currentText })
        : say("none is set");
      showRefusal({ message: `${rule}; ${outcome}` });
    }
  };
  return function showValue(value, { overwrite }) {
    const isBeingTypedIn = input === document.activeElement && input.value !== currentText;
    currentText = String(value ?? "");
    if (isBeingTypedIn && !overwrite) return;
    if (input.value !== currentText) input.value = currentText;
  };
}
