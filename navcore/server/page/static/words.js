// Formatting of distances, times, manoeuvres and messages for display.

import { language, ownLanguages, say } from "./phrases.js";

/** The metres in a mile. */
export const MILE_M = 1609.344;
/** The metres in a foot. */
export const FOOT_M = 0.3048;
const YARD_M = 0.9144;
const KILOMETRES_FROM_M = 995; // the least that would be rounded to "1000 m"
const MILES_ABOVE_M = MILE_M / 6;
const MINUTES_FROM_S = 59.5; // the least that would be rounded to "60 s"
const ROUND_TO_TENS_FROM = 100;
const TEXT_PRESENTATION = "\uFE0E"; // keeps phones from drawing an arrow as an emoji

const ARROWS = {
  straight: "↑",
  none: "↑",
  "slight right": "↗",
  right: "→",
  "sharp right": "↘",
  "merge to right": "↗",
  "slight left": "↖",
  left: "←",
  "sharp left": "↙",
  "merge to left": "↖",
  uturn: "↶",
};
const STEP_SYMBOLS = {
  depart: "●",
  arrive: "◎",
  roundabout: "◯",
  rotary: "◯",
  "roundabout turn": "◯",
  notification: "≈",
};

/** The arrow for a turn's or a lane's direction, such as "slight left". */
export const arrow = (direction) => (ARROWS[direction] ?? ARROWS.straight) + TEXT_PRESENTATION;

/** The symbol for a step's manoeuvre. Most are the arrow of the turn. */
export const stepSymbol = (step) => STEP_SYMBOLS[step.type] ?? arrow(step.modifier);

/** A text with a capital letter. */
export const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** A text as a sentence, with a capital letter and a full stop. */
export function sentence(text) {
  const ending = /[.?]$/.test(text) ? "" : ".";
  return capitalised(text) + ending;
}

const tenths = (number) =>
  number.toLocaleString(document.documentElement.lang, {
    minimumFractionDigits: 1,
    maximumFractionDigits: 1,
    useGrouping: false,
  });

function shortDistanceText(count, unit) {
  const rounded = count < ROUND_TO_TENS_FROM ? Math.round(count) : 10 * Math.round(count / 10);
  return `${rounded} ${unit}`;
}

/** A distance in the trip's units, such as "250 m" or "1.2 mi". en-GB has yards for feet. */
export function distanceText(metres, { units, language }) {
  if (units !== "imperial") {
    if (metres < KILOMETRES_FROM_M) return shortDistanceText(metres, "m");
    return `${tenths(metres / 1000)} km`;
  }
  if (metres > MILES_ABOVE_M) return `${tenths(metres / MILE_M)} mi`;
  if (language === "en-GB") return shortDistanceText(metres / YARD_M, "yd");
  return shortDistanceText(metres / FOOT_M, "ft");
}

/** A height in the trip's units, in whole metres or feet. */
export function heightText(metres, { units }) {
  if (units === "imperial") return `${Math.round(metres / FOOT_M)} ft`;
  return `${Math.round(metres)} m`;
}

/** A duration, such as "40 s", "12 min" or "1 h 05". */
export function durationText(seconds) {
  if (seconds < MINUTES_FROM_S) return `${Math.round(seconds)} s`;
  const minutes = Math.round(seconds / 60);
  if (minutes < 60) return `${minutes} min`;
  return `${Math.floor(minutes / 60)} h ${String(minutes % 60).padStart(2, "0")}`;
}

/** The time of day that is `seconds` after the Date `start`, as the browser or the language has it. */
export function clockText(start, seconds) {
  const time = new Date(start.getTime() + 1000 * seconds);
  const locales = ownLanguages.filter((code) => code.startsWith(language.split("-")[0]));
  return time.toLocaleTimeString([...locales, language], { hour: "2-digit", minute: "2-digit" });
}

/** The name of the stop at `index` among `count` stops: "Start", "Stop 1" or "Destination". */
export function stopName(index, count) {
  if (index === 0) return say("Start");
  if (index === count - 1) return say("Destination");
  return say("Stop {number}", { number: index });
}
