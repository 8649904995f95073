// The device's position, or why there is none.

const WITHHELD = {
  insecure: "Browsers give the position only to pages on HTTPS or on localhost, and this one is on plain HTTP. "
    + "Start the server with --certificate, or open the page on the device that runs it.",
  absent: "This browser cannot tell the position.",
  1: "The browser was not allowed to give the position. Allow it in the settings for this site, and try again.",
  2: "The device cannot find its position.",
  3: "No position has come for a while.",
};

// Returns what stops it.
export function watchPosition(onFix, onWithheld) {
  if (!isSecureContext || !navigator.geolocation) {
    onWithheld(WITHHELD[isSecureContext ? "absent" : "insecure"]);
    return () => {};
  }
  const id = navigator.geolocation.watchPosition(
    ({ coords: { latitude, longitude, heading, speed, accuracy }, timestamp }) => onFix({ at: [latitude, longitude], heading, speed, accuracy }, timestamp / 1000),
    (error) => onWithheld(WITHHELD[error.code]),
    { enableHighAccuracy: true, timeout: 20000 },
  );
  return () => navigator.geolocation.clearWatch(id);
}
