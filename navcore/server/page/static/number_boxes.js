// Boxes for numbers. They are plain text, as a browser's own number box may read 4,5 as 45.

import { showRefusal } from "./messages.js";

// `onSet` gets a number, or null for an empty box. What is refused is told, and the box goes back to what is in force.
export function numberBox(input, { name, least, most, mayBeEmpty, onSet }) {
  let inForce = "";
  input.onchange = () => {
    const typed = input.value.trim();
    const value = /^(\d+[.,]?\d*|[.,]\d+)$/.test(typed) && !/^[1-9]\d*,\d{3}$/.test(typed) ? Number(typed.replace(",", ".")) : NaN;
    input.value = inForce;
    if (!typed && mayBeEmpty) return onSet(null);
    if (value >= least && value <= most) return onSet(value);
    const outcome = inForce ? `it stays ${inForce}` : "none is set";
    showRefusal({ message: `${name} must be a number from ${least} to ${most}, not “${typed.slice(0, 20)}”; ${outcome}` });
  };
  // Shows the value that is in force. Typing that is under way is left alone, unless `overwrites`.
  return (value, overwrites) => {
    const isBeingTypedIn = input === document.activeElement && input.value !== inForce;
    inForce = String(value ?? "");
    if ((overwrites || !isBeingTypedIn) && input.value !== inForce) input.value = inForce;
  };
}
