// The boxes for the vehicle's sizes, top speed and load. They are in the units that the user chose,
// and the trip holds metres, tonnes and km/h.

import { byId } from "./dom.js";
import { numberBox } from "./number_boxes.js";
import { say } from "./phrases.js";
import { changeTrip, onChange, trip } from "./trip.js";
import { FOOT_M, MILE_M } from "./words.js";

// A box's range in the trip's own units, unless it has a `data-least` or a `data-most`.
const DEFAULT_MIN = 0.01;
const DEFAULT_MAX = 1000;
const SHORT_TON_T = 0.90718474;
// By the end of a key: a unit's name and its size.
const METRIC = { m: ["m", 1], t: ["t", 1], kmh: ["km/h", 1] };
const IMPERIAL = { m: ["ft", FOOT_M], t: ["US tons", SHORT_TON_T], kmh: ["mph", MILE_M / 1000] };

const rounded = (number, digits) => Number(number.toFixed(digits));

function unitOf(key) {
  const ending = key.split("_").pop();
  const hasTonnes = ending === "t" && trip.language === "en-GB"; // as British signs do
  return (trip.units === "imperial" && !hasTonnes ? IMPERIAL : METRIC)[ending];
}

// Set one of the vehicle's values, or with null or "" remove it.
function setVehicle(key, value) {
  const vehicle = { ...trip.vehicle, [key]: value };
  if (!value) delete vehicle[key];
  changeTrip({ vehicle });
}

function startBox(input) {
  const key = input.name;
  const [name, unitName] = input.parentElement.querySelectorAll("span");
  const shown = (value) => rounded(value / unitOf(key)[1], 2);
  const showValue = numberBox(input, {
    describe: () => ({
      name: name.textContent,
      min: shown(input.dataset.least ?? DEFAULT_MIN),
      max: shown(input.dataset.most ?? DEFAULT_MAX),
      takesInches: unitOf(key)[0] === "ft",
    }),
    mayBeEmpty: true,
    onSet: (value) => setVehicle(key, value && rounded(value * unitOf(key)[1], 4)),
  });
  onChange((cause) => {
    unitName.textContent = say(unitOf(key)[0]);
    const value = trip.vehicle[key];
    showValue(value && shown(value), { overwrite: cause === "link" });
  });
}

/** Set up the boxes. */
export function startVehicle() {
  byId("vehicle").querySelectorAll("input").forEach(startBox);
  byId("hazmat").onchange = ({ target }) => setVehicle("hazmat", target.value);
  onChange(() => {
    byId("hazmat").value = trip.vehicle.hazmat ?? "";
  });
}
