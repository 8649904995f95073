// Keeps the screen on. A browser releases the lock whenever the page is hidden.

let isWanted = false;
let lock = null;

async function acquire() {
  if (!isWanted || document.hidden) return;
  const granted = await navigator.wakeLock?.request("screen").catch(() => null);
  if (!granted) return;
  lock?.release();
  lock = granted;
  if (!isWanted) keepAwake(false);
}

/** Keep the screen on from now on, or let it go off again. */
export function keepAwake(isOn) {
  isWanted = isOn;
  if (isOn) {
    acquire();
  } else {
    lock?.release();
    lock = null;
  }
}

document.addEventListener("visibilitychange", acquire);
