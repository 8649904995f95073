// The service worker that keeps the app, and the offer of a new version.

import { say } from "../page/phrases.js";
import { showOffer } from "./offers.js";

const TAKE_OVER_MS = 250;

// Resolve to whether a service worker got as far as one of some states.
function reaches(worker, states) {
  return new Promise((resolve) => {
    function check() {
      if (states.includes(worker.state)) resolve(true);
      if (worker.state === "redundant") resolve(false);
    }
    worker.addEventListener("statechange", check);
    check();
  });
}

async function offer(worker) {
  if (!(await reaches(worker, ["installed"]))) return;
  async function restart({ target }) {
    target.disabled = true;
    // Chromium forgets the request if the old version is busy just then.
    setInterval(() => worker.postMessage("take over"), TAKE_OVER_MS);
    await reaches(worker, ["activated"]);
    location.reload();
  }
  const words = () => [
    say("A new version is ready. Your maps and your trip stay."),
    say("Restart"),
  ];
  showOffer("new-version", words, restart);
}

/**
 * Have the app kept for when there is no network. Resolves to whether it is.
 * `onFirstVisit` is called before the wait for all of its files.
 */
export async function install(onFirstVisit) {
  const { serviceWorker } = navigator;
  const registration =
    (await serviceWorker?.getRegistration("./").then(ownOnly)) ??
    (await serviceWorker?.register("service_worker.js").catch(() => null));
  if (!registration) return false;
  if (!registration.active) {
    onFirstVisit();
    const first = registration.installing ?? registration.waiting;
    if (!first || !(await reaches(first, ["activated"]))) return false;
  }
  registration.onupdatefound = () => offer(registration.installing);
  const newer = registration.waiting ?? registration.installing;
  if (newer) offer(newer);
  registration.update().catch(() => {}); // there may be no network
  return true;
}

// An app in a folder above this one has a registration too.
function ownOnly(registration) {
  return registration?.scope === new URL("./", location.href).href ? registration : undefined;
}
