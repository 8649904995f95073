// Keeps a drive in the page's memory, so that it goes on after a reload.
// The large part is written only with a new route, and the small one with every fix.

import { recalled, remember } from "./memory.js";

const FOLDER = new URL("./", location.href).pathname;
const ROUTE_KEY = `navcore drive route ${FOLDER}`;
const PROGRESS_KEY = `navcore drive progress ${FOLDER}`;

/** Forget the stored drive. */
export function forgetDrive() {
  remember(ROUTE_KEY, null);
  remember(PROGRESS_KEY, null);
}

/** Store a drive's `progress`, and its `route` if that is given. Returns whether it could. */
export function storeDrive(progress, route) {
  const isStored = (!route || remember(ROUTE_KEY, route)) && remember(PROGRESS_KEY, progress);
  if (!isStored) forgetDrive();
  return isStored;
}

/** The members of both stored parts as one object, or null if there is no whole drive. */
export function storedDrive() {
  const route = recalled(ROUTE_KEY);
  const progress = recalled(PROGRESS_KEY);
  return route && progress ? { ...route, ...progress } : null;
}
