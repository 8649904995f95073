// Keeps a drive in the tab's session storage, so that it goes on after a reload.
// The large part is written only with a new route, and the small one with every fix.

const ROUTE_KEY = `navcore drive route ${location.pathname}`;
const PROGRESS_KEY = `navcore drive progress ${location.pathname}`;

/** Forget the stored drive. */
export function forgetDrive() {
  try {
    sessionStorage.removeItem(ROUTE_KEY);
    sessionStorage.removeItem(PROGRESS_KEY);
  } catch {
    // The browser allows no storage, so it holds nothing.
  }
}

/** Store a drive's `progress`, and its `route` if that is given. Returns whether it could. */
export function storeDrive(progress, route) {
  try {
    if (route) sessionStorage.setItem(ROUTE_KEY, JSON.stringify(route));
    sessionStorage.setItem(PROGRESS_KEY, JSON.stringify(progress));
    return true;
  } catch {
    forgetDrive();
    return false;
  }
}

/** The members of both stored parts as one object, or null if there is no whole drive. */
export function storedDrive() {
  try {
    const route = JSON.parse(sessionStorage.getItem(ROUTE_KEY));
    const progress = JSON.parse(sessionStorage.getItem(PROGRESS_KEY));
    return route && progress ? { ...route, ...progress } : null;
  } catch {
    return null;
  }
}
