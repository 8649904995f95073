// The page's entry point. It asks the server for an overview of its pack, and starts each module.

import { startAlong } from "./along.js";
import { startClosures } from "./closures.js";
import { byId } from "./dom.js";
import { startDriving } from "./driving.js";
import { startInsight } from "./insight.js";
import { startMap } from "./map.js";
import { startMenu } from "./menu.js";
import { startMessages } from "./messages.js";
import { startResults } from "./results.js";
import { channel } from "./server.js";
import { startSettings } from "./settings.js";
import { startStops } from "./stops.js";
import { startTrip } from "./trip.js";
import { startTypedStops } from "./typed_stops.js";

// `startTrip` comes last: it reads the link and notifies the listeners that the others have added.
const STARTERS = [
  startMap,
  startMessages,
  startStops,
  startTypedStops,
  startSettings,
  startResults,
  startClosures,
  startAlong,
  startInsight,
  startMenu,
  startDriving,
  startTrip,
];

byId("fold").onclick = () => {
  const isFolded = document.body.classList.toggle("folded");
  byId("fold").setAttribute("aria-expanded", !isFolded);
  byId("fold").textContent = isFolded ? "Plan" : "Hide";
};

async function start() {
  const ask = channel(start);
  const overview = await ask("overview");
  if (!overview) return;
  byId("pack").textContent = overview.title;
  for (const startModule of STARTERS) startModule(overview);
}

start();
