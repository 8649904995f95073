// Keeps the browser's Back button, or an edited link, from changing the trip during a drive.
//
// A drive has an entry of its own in the history, with the same link as the one before. Whatever
// leaves that entry is undone.

let guard = null; // { link, onRefused } during a drive

function restoreLink() {
  if (!guard || history.state?.isDrive) return;
  if (history.state?.isBeforeDrive && location.hash === guard.link) {
    // Browsers let Back pass over an entry that was pushed without a tap, so use the old one.
    history.forward();
  } else {
    history.pushState({ isDrive: true }, "", guard.link);
  }
  guard.onRefused();
}

/** Hold the link as it is, and call `onRefused` whenever a change of it has been undone. */
export function guardHistory(onRefused) {
  guard = { link: location.hash, onRefused };
  if (history.state?.isDrive) return;
  history.replaceState({ isBeforeDrive: true }, "");
  history.pushState({ isDrive: true, followsSameLink: true }, "");
}

/** Let the link change again, and leave the drive's entry. */
export function releaseHistory() {
  guard = null;
  if (history.state?.followsSameLink) history.back();
}

addEventListener("popstate", restoreLink);
// This listener is added before that of trip.js, which then does not hear of the change.
addEventListener("hashchange", (event) => {
  if (guard) event.stopImmediatePropagation();
});
