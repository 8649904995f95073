// Distances, times and manoeuvres as the page shows them.

export const MILE_M = 1609.344;
const FOOT_M = 0.3048, YARD_M = 0.9144;
const ARROWS = {
  straight: "↑", none: "↑", "slight right": "↗", right: "→", "sharp right": "↘", "merge to right": "↗",
  "slight left": "↖", left: "←", "sharp left": "↙", "merge to left": "↖", uturn: "↶",
};
const SIGNS = { depart: "●", arrive: "◎", roundabout: "◯", rotary: "◯", "roundabout turn": "◯", notification: "≈" };

// The variation selector keeps phones from drawing an arrow as an emoji.
export const arrow = (way) => `${ARROWS[way] ?? "↑"}\uFE0E`;
export const sign = (step) => SIGNS[step.type] ?? arrow(step.modifier);
export const sentence = (text) => text[0].toUpperCase() + text.slice(1) + (/[.?]$/.test(text) ? "" : ".");

export function distance(metres, { units, language }) {
  const short = (count, unit) => `${count < 100 ? Math.round(count) : 10 * Math.round(count / 10)} ${unit}`;
  if (units !== "imperial") return metres < 995 ? short(metres, "m") : `${(metres / 1000).toFixed(1)} km`;
  if (metres > MILE_M / 6) return `${(metres / MILE_M).toFixed(1)} mi`;
  return language === "en-GB" ? short(metres / YARD_M, "yd") : short(metres / FOOT_M, "ft");
}

export const height = (metres, { units }) => (units === "imperial" ? `${Math.round(metres / FOOT_M)} ft` : `${Math.round(metres)} m`);

export function duration(seconds) {
  const minutes = Math.round(seconds / 60);
  if (seconds < 59.5) return `${Math.round(seconds)} s`;
  return minutes < 60 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${String(minutes % 60).padStart(2, "0")}`;
}

export const clock = (start, seconds) => new Date(+start + 1000 * seconds).toLocaleTimeString([], { hour: "2-digit", minute: "2-digit" });

export const stopName = (index, count) => (index === 0 ? "Start" : index === count - 1 ? "Destination" : `Stop ${index}`);
