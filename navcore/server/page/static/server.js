// Requests to the server, with a progress bar for slow ones and a "Try again" banner for failures.

import { byId } from "./dom.js";
import { say } from "./phrases.js";

const SLOW_AFTER_MS = 300;
const TIMEOUT_MS = 20000;
const retries = new Map(); // the key of each failure -> the function that tries again
let slowRequestCount = 0;

/** How calls and tiles are had. The app, which has no server, puts its own functions here. */
export const transport = {
  async post(path, body, signal) {
    const response = await fetch(`page/${path}`, { method: "POST", body, signal });
    return response.json();
  },
  tileUrl: (version) => `${new URL("tiles/", location.href)}{z}/{x}/{y}.mvt?${version}`,
};

/** An error for a request that the server answered but refused, such as a trip with no route. */
export class Problem extends Error {}

/** Show the failure banner. Its button calls `retry`, unless `key` has been cleared by then. */
export function showFailure(key, message, retry) {
  retries.set(key, retry);
  byId("trouble").firstChild.textContent = message;
  byId("trouble").hidden = false;
}

/** Forget the failure with this key, and hide the banner if it was the last. */
export function clearFailure(key) {
  retries.delete(key);
  byId("trouble").hidden = !retries.size;
}

/** Try again all that has failed. */
export function retryFailures() {
  for (const [key, retry] of [...retries]) {
    clearFailure(key);
    retry();
  }
}

byId("retry").onclick = retryFailures;

function showProgressBar() {
  byId("busy").hidden = slowRequestCount === 0;
}

// Post a file or a JSON body, and resolve to the JSON reply.
async function post(path, body, controller) {
  let isSlow = false;
  const slowTimer = setTimeout(() => {
    isSlow = true;
    slowRequestCount += 1;
    showProgressBar();
  }, SLOW_AFTER_MS);
  const abortTimer = setTimeout(() => controller.abort(), TIMEOUT_MS);
  try {
    const content = body instanceof Blob ? body : JSON.stringify(body);
    return await transport.post(path, content, controller.signal);
  } finally {
    clearTimeout(slowTimer);
    clearTimeout(abortTimer);
    if (isSlow) slowRequestCount -= 1;
    showProgressBar();
  }
}

function failureMessage(reply, controller) {
  if (reply) return `${reply.message}.`;
  if (controller.signal.aborted) return say("The server took too long.");
  return say("The server does not answer.");
}

/**
 * A request channel: a function `ask(path, body)` that has at most one request in flight.
 * A new call cancels the last request, as does `ask.cancel()`.
 *
 * `ask` resolves to the reply, or to undefined if the request was cancelled or failed. A failure
 * shows the banner, whose button calls `retry`. A refusal by the server throws a `Problem`.
 */
export function channel(retry = () => {}) {
  let latest; // the AbortController of the request whose reply is wanted
  async function ask(path, body = {}) {
    ask.cancel();
    const controller = new AbortController();
    latest = controller;
    const reply = await post(path, body, controller).catch(() => null);
    if (controller !== latest) return undefined;
    if (reply?.code === "TooBig") throw new Problem(reply.message);
    if (!reply || reply.code) {
      showFailure(ask, failureMessage(reply, controller), retry);
      return undefined;
    }
    clearFailure(ask);
    if (!reply.problem) return reply;
    if (reply.isNoRoute) throw new Problem(say("there is no route with these stops and settings"));
    throw new Problem(reply.problem);
  }
  ask.cancel = () => {
    const controller = latest;
    latest = undefined;
    controller?.abort();
  };
  return ask;
}
