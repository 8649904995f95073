// Day or night, for the panel and the map. It follows the device until the user presses Night.

import { byId } from "./dom.js";
import { recalled, remember } from "./memory.js";

const CHOICE_KEY = "navcore night";
const devicePrefersDark = matchMedia("(prefers-color-scheme: dark)");
const listeners = [];

/** "day" or "night". */
export let theme = "day";

/** Call `listener` whenever the theme changes. */
export const onThemeChange = (listener) => listeners.push(listener);

function setTheme(isNight) {
  theme = isNight ? "night" : "day";
  document.documentElement.dataset.theme = theme;
  byId("night").setAttribute("aria-pressed", isNight);
  for (const listener of listeners) listener();
}

/** Set the theme, and set up its button. */
export function startTheme() {
  let choice = recalled(CHOICE_KEY);
  const update = () => setTheme(choice ?? devicePrefersDark.matches);
  devicePrefersDark.onchange = update;
  byId("night").onclick = () => {
    const wantsNight = theme === "day";
    choice = wantsNight === devicePrefersDark.matches ? null : wantsNight;
    remember(CHOICE_KEY, choice);
    update();
  };
  update();
}
