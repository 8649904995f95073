// The side panel. Map text only ever goes in as text, never as markup.

const ARROWS = {
  straight: "↑", "slight right": "↗", right: "→", "sharp right": "↘",
  "slight left": "↖", left: "←", "sharp left": "↙", uturn: "↶",
};
const SIGNS = { depart: "●", arrive: "◎", roundabout: "↻", rotary: "↻", "roundabout turn": "↻", notification: "≈" };

export const byId = (id) => document.getElementById(id);

export function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

export function button(children, onclick, pressed) {
  const made = Object.assign(element("button", ...children), { onclick });
  if (pressed !== undefined) made.setAttribute("aria-pressed", pressed);
  return made;
}

const distance = (metres) => (metres < 999.5 ? `${Math.round(metres)} m` : `${(metres / 1000).toFixed(1)} km`);

function duration(seconds) {
  const minutes = Math.round(seconds / 60);
  if (seconds < 59.5) return `${Math.round(seconds)} s`;
  return minutes < 60 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

export function showProblem(message) {
  Object.assign(byId("problem"), { textContent: message ?? "", hidden: !message });
}

export function showRoutes(routes, chosen, onChoose, onStep) {
  const card = (route) => [element("strong", duration(route.duration)), element("small", distance(route.distance))];
  byId("routes").replaceChildren(...routes.map((route, i) => button(card(route), () => onChoose(i), i === chosen)));
  const steps = (routes[chosen]?.legs[0].steps ?? []).map(({ maneuver, distance: metres }) => {
    const sign = element("i", SIGNS[maneuver.type] ?? ARROWS[maneuver.modifier]);
    const parts = [sign, element("span", maneuver.instruction), element("small", metres ? distance(metres) : "")];
    return element("li", button(parts, () => onStep(maneuver.location.toReversed())));
  });
  byId("steps").replaceChildren(...steps);
}

export function showEffort({ expanded, seconds }) {
  const time = seconds < 0.001 ? `${Math.round(seconds * 1e6)} µs` : `${(seconds * 1000).toFixed(1)} ms`;
  byId("effort").textContent = `${expanded.toLocaleString("en")} vertices in ${time}`;
}
