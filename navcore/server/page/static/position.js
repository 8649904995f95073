// The device's position from the Geolocation API, with a message for each way that it can fail.

import { say } from "./phrases.js";

const FIX_TIMEOUT_MS = 20000;

const INSECURE_MESSAGE =
  "Browsers give the position only to pages on HTTPS or on localhost, " +
  "and this one is on plain HTTP. " +
  "Start the server with --certificate, or open the page on the device that runs it.";
const UNSUPPORTED_MESSAGE = "This browser cannot tell the position.";

// The codes of a GeolocationPositionError.
const PERMISSION_DENIED = 1;
const POSITION_UNAVAILABLE = 2;
const TIMEOUT = 3;
const ERROR_MESSAGES = {
  [PERMISSION_DENIED]:
    "The browser was not allowed to give the position. " +
    "Allow it in the settings for this site, and try again.",
  [POSITION_UNAVAILABLE]: "The device cannot find its position.",
  [TIMEOUT]: "No position has come for a while.",
};

/**
 * Watch the device's position, and return a function that stops watching.
 * `onFix` gets { at, heading, speed, accuracy }, where the accuracy is a 95% radius.
 * `onError` gets a message for the user.
 */
export function watchPosition(onFix, onError) {
  if (!isSecureContext || !navigator.geolocation) {
    onError(say(isSecureContext ? UNSUPPORTED_MESSAGE : INSECURE_MESSAGE));
    return () => {};
  }
  function onPosition({ coords }) {
    const { latitude, longitude, heading, speed, accuracy } = coords;
    onFix({ at: [latitude, longitude], heading, speed, accuracy });
  }
  const id = navigator.geolocation.watchPosition(
    onPosition,
    (error) => onError(say(ERROR_MESSAGES[error.code])),
    { enableHighAccuracy: true, timeout: FIX_TIMEOUT_MS },
  );
  return () => navigator.geolocation.clearWatch(id);
}
