// Values that outlast a reload. The browser may allow no storage, or have none left.

let storage = "sessionStorage";

/** Keep values even when the tab is gone. Only one tab may use them then. */
export function outlastTheTab() {
  storage = "localStorage";
}

/** Keep a value, or with null forget it. Returns whether that could be done. */
export function remember(key, value) {
  try {
    if (value === null) window[storage].removeItem(key);
    else window[storage].setItem(key, JSON.stringify(value));
    return true;
  } catch {
    return false;
  }
}

/** The value that was kept, or null. */
export function recalled(key) {
  try {
    return JSON.parse(window[storage].getItem(key));
  } catch {
    return null;
  }
}
