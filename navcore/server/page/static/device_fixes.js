// The device's fixes for a drive. While none come it gives lost ones, by which the navigator
// follows a vehicle through a tunnel.

import { watchPosition } from "./position.js";

const LOST_FIX_EVERY_MS = 1000;
// The silence after which the position counts as lost is twice the device's last interval, within:
const MIN_SILENCE_MS = 2500;
const MAX_SILENCE_MS = 10000;
const STANDING_SILENCE_MS = 30000; // some browsers give a position only when it changes
const STANDING_MS = 0.3; // metres a second

/**
 * Watch the position, and return a function that stops watching.
 * `onFix` gets { at, heading, speed, accuracy, time }, or { at: null, time } for a lost fix.
 * `onError` gets a message for the user.
 */
export function watchFixes(onFix, onError) {
  let lastAt = Date.now();
  let patienceMs = MAX_SILENCE_MS;
  // All times are the page's own, as a device's timestamps may be by another clock.
  const give = (fix) => onFix({ ...fix, time: Date.now() / 1000 });
  function onPosition(fix) {
    const intervalMs = Date.now() - lastAt;
    // A gap that was taken for a loss says nothing of the device's rate, unless it is a short one.
    const usualMs = intervalMs > MAX_SILENCE_MS ? 0 : intervalMs;
    const isStanding = fix.speed !== null && fix.speed < STANDING_MS;
    patienceMs = Math.min(Math.max(2 * usualMs, MIN_SILENCE_MS), MAX_SILENCE_MS);
    if (isStanding) patienceMs = STANDING_SILENCE_MS;
    lastAt = Date.now();
    give(fix);
  }
  const timer = setInterval(() => {
    if (Date.now() - lastAt > patienceMs) give({ at: null });
  }, LOST_FIX_EVERY_MS);
  const stopWatching = watchPosition(onPosition, onError);
  return () => {
    clearInterval(timer);
    stopWatching();
  };
}
