// The page's entry point. It asks the server for an overview of its pack, and starts each module.

import { startAlong } from "./along.js";
import { startClosures } from "./closures.js";
import { byId } from "./dom.js";
import { startDriving } from "./driving.js";
import { startInsight } from "./insight.js";
import { startMap } from "./map.js";
import { startMenu } from "./menu.js";
import { startMessages } from "./messages.js";
import { inEachLanguage, phrasesLoaded, say } from "./phrases.js";
import { startResults } from "./results.js";
import { channel } from "./server.js";
import { startSettings } from "./settings.js";
import { startStops } from "./stops.js";
import { startTheme } from "./theme.js";
import { startTrip } from "./trip.js";
import { startTypedStops } from "./typed_stops.js";
import { startVehicle } from "./vehicle.js";

// `startTrip` comes last: it reads the link and notifies the listeners that the others have added.
const STARTERS = [
  startTheme,
  startMap,
  startMessages,
  startStops,
  startTypedStops,
  startSettings,
  startVehicle,
  startResults,
  startClosures,
  startAlong,
  startInsight,
  startMenu,
  startDriving,
  startTrip,
];

function showFoldButton() {
  const isFolded = document.body.classList.contains("folded");
  byId("fold").setAttribute("aria-expanded", !isFolded);
  byId("fold").textContent = isFolded ? say("Plan") : say("Hide");
}

byId("fold").onclick = () => {
  document.body.classList.toggle("folded");
  showFoldButton();
};

async function start() {
  const ask = channel(start);
  const overview = await ask("overview");
  if (!overview) return;
  await phrasesLoaded;
  inEachLanguage(showFoldButton);
  byId("pack").textContent = overview.title;
  for (const startModule of STARTERS) startModule(overview);
}

start();
