// The app's entry point. It installs the app, claims the maps for this tab, and starts the page.

import { button, byId } from "../page/dom.js";
import { outlastTheTab, recalled, remember } from "../page/memory.js";
import { inEachLanguage, ownLanguages, phrasesLoaded, say, setLanguage } from "../page/phrases.js";
import { onChange } from "../page/trip.js";
import { run, serve, stopWorker } from "./engine.js";
import { install } from "./installing.js";
import { liesOn, withoutTrip } from "./links.js";
import * as dialog from "./maps_dialog.js";
import { showOffer } from "./offers.js";

const FOLDER = new URL("./", location.href).pathname;
const LOCK = `navcore ${FOLDER}`;
const MAP_KEY = `navcore map ${FOLDER}`; // the facts of the one that was last in use
const LINK_KEY = `navcore link ${FOLDER}`;
const VISITED_KEY = `navcore visited ${FOLDER}`;
const MOST_UNASKED_BYTES = 50e6; // of a host's only map, which a first visit downloads

const maps = { inUse: null, isKept: false, onChoice: choose };

function hasAllItNeeds() {
  const needs = [navigator.storage?.getDirectory, navigator.locks, window.WebAssembly];
  return needs.every(Boolean) && "DecompressionStream" in window;
}

// Ask for the lock on the maps, and hold it for good. Resolves to whether it was granted.
function lock(options) {
  return new Promise((resolve) => {
    let isHeld = false;
    function hold(granted) {
      isHeld = Boolean(granted);
      resolve(isHeld);
      return isHeld && new Promise(() => {});
    }
    navigator.locks.request(LOCK, options, hold).catch(() => isHeld && giveWay());
  });
}

// Resolve once this tab alone has the maps, as their files can be open in only one.
async function claimMaps() {
  if (await lock({ ifAvailable: true })) return;
  const waiting = new AbortController();
  await new Promise((resolve) => {
    function takeOver() {
      waiting.abort();
      lock({ steal: true }).then(resolve);
    }
    const text = say("navcore is open in another tab, and only one can use the maps.");
    dialog.showOnly(text, button({ class: "main" }, takeOver, say("Use it here")));
    lock({ signal: waiting.signal }).then(resolve);
  });
}

// Another tab has taken the maps, and goes on with the trip. This one starts again, and so waits.
function giveWay() {
  stopWorker();
  history.replaceState(null, "", location.pathname);
  location.reload();
}

async function startPage(map) {
  dialog.showOnly(say("Opening the map"));
  try {
    await run("open", [map]);
  } catch (failure) {
    dialog.showMaps(dialog.problemText(failure));
    return;
  }
  maps.inUse = map;
  remember(MAP_KEY, map);
  dialog.hideMaps();
  serve(map);
  if (!location.hash) history.replaceState(null, "", recalled(LINK_KEY));
  onChange(() => remember(LINK_KEY, location.hash));
  const opener = button({ id: "show-maps" }, () => dialog.showMaps());
  inEachLanguage(() => (opener.textContent = say("Maps")));
  byId("pack").after(opener);
  await import("../page/main.js");
  if (await dialog.hasUpdate(map)) offerUpdate(map);
}

// The list of maps tells the update's size, so nothing is fetched unasked.
function offerUpdate(map) {
  const words = () => [say("There is a newer map of {title}.", map), say("Maps")];
  showOffer("new-map", words, () => {
    byId("new-map").remove();
    dialog.showMaps();
  });
}

// Use a map, or with null none. The trip stays if it lies on that map too.
function choose(map) {
  remember(MAP_KEY, map);
  const link = location.hash || (recalled(LINK_KEY) ?? "");
  if (map && liesOn(link, map) === false) history.replaceState(null, "", withoutTrip(link));
  if (maps.inUse) location.reload();
  else startPage(map);
}

// The map to start with: that of a link's trip, or else the last, or the one that has replaced it.
function mapToOpen(stored, last) {
  const isLast = (map) => map.id === last?.id;
  const usual = last
    ? (stored.find(isLast) ?? stored.find((map) => map.title === last.title))
    : stored[0];
  return [usual, ...stored].find((map) => map && liesOn(location.hash, map)) ?? usual;
}

async function offerMaps(last) {
  const text = last && say("The browser has removed the map {title}. Get it again.", last);
  const entries = await dialog.showMaps(text);
  const isFirstVisit = !recalled(VISITED_KEY);
  remember(VISITED_KEY, true);
  if (isFirstVisit && entries.length === 1 && entries[0].bytes <= MOST_UNASKED_BYTES) {
    dialog.downloadMap(entries[0]);
  }
}

async function start() {
  outlastTheTab();
  await phrasesLoaded;
  setLanguage(ownLanguages[0] ?? "en");
  dialog.startMapsDialog(maps);
  if (!isSecureContext || !hasAllItNeeds()) {
    dialog.showOnly(say("This app needs HTTPS, and a recent browser."));
    return;
  }
  await claimMaps();
  maps.isKept = await install(() => dialog.showOnly(say("Installing the app")));
  const stored = await run("contents").catch(() => null);
  if (!stored) {
    dialog.showOnly(
      say("This browser keeps no files for the app. A private window may be the cause."),
    );
    return;
  }
  const last = recalled(MAP_KEY);
  const map = mapToOpen(stored.maps, last);
  addEventListener("hashchange", () => {
    if (maps.inUse && mapToOpen(stored.maps, maps.inUse)?.id !== maps.inUse.id) location.reload();
  });
  if (map) await startPage(map);
  else await offerMaps(last);
}

start();
