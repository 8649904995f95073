// Asks the server, shows that it is waiting, and offers to try again when it fails.

import { byId } from "./dom.js";

const BUSY_AFTER_MS = 300, GIVE_UP_MS = 20000;
const retries = new Map();
let overdue = 0;

// The server's own word that something cannot be done.
export class Problem extends Error {}

export function showTrouble(key, message, retry) {
  retries.set(key, retry);
  byId("trouble").firstChild.textContent = message;
  byId("trouble").hidden = false;
}

export function clearTrouble(key) {
  retries.delete(key);
  byId("trouble").hidden = !retries.size;
}

byId("retry").onclick = () => {
  for (const [key, retry] of [...retries]) {
    clearTrouble(key);
    retry();
  }
};

async function fetched(path, body, controller) {
  let isOverdue = false;
  const count = (step) => (byId("busy").hidden = !(overdue += step));
  const timers = [setTimeout(() => count(+(isOverdue = true)), BUSY_AFTER_MS), setTimeout(() => controller.abort(), GIVE_UP_MS)];
  try {
    const sent = body instanceof Blob ? body : JSON.stringify(body);
    return await (await fetch(`page/${path}`, { method: "POST", body: sent, signal: controller.signal })).json();
  } finally {
    timers.forEach(clearTimeout);
    count(-isOverdue);
  }
}

// One kind of question. Asking again drops the last, whose promise then gives nothing, as after a failure.
export function channel(retry) {
  let latest;
  const ask = async (path, body = {}) => {
    ask.drop();
    const own = (latest = new AbortController());
    const reply = await fetched(path, body, own).catch(() => null);
    if (own !== latest) return undefined;
    if (reply?.code === "TooBig") throw new Problem(reply.message);
    if (!reply || reply.code) {
      const cause = own.signal.aborted ? "The server took too long." : "The server does not answer.";
      return showTrouble(ask, reply ? `${reply.message}.` : cause, retry ?? (() => {}));
    }
    clearTrouble(ask);
    if (reply.problem) throw new Problem(reply.isNoRoute ? "there is no route with these stops and settings" : reply.problem);
    return reply;
  };
  ask.drop = () => {
    const old = latest;
    latest = undefined;
    old?.abort();
  };
  return ask;
}
