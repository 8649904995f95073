// The page's side of the worker. It stands in for the server, and starts again after a crash.

import { say } from "../page/phrases.js";
import { transport } from "../page/server.js";

const UNAVAILABLE = 503;
const TILE_PROTOCOL = "pack";
// The worker answers one request at a time. Those of a lower rank go first.
const FIX = 0;
const CALL = 1;
const TILE = 2;

let worker;
let lastId = 0;
const running = new Map(); // by id: { resolve, reject, onProgress }
const waiting = []; // the page's requests: { rank, start }
let isAnswering = false;

/** End the worker, which lets go of the maps' files. The next task starts another. */
export function stopWorker(reason = "It was stopped") {
  worker?.terminate();
  worker = undefined;
  for (const { reject } of running.values()) reject({ cause: "crash", detail: reason });
  running.clear();
}

function takeMessage({ data: { id, progress, result, problem, crash } }) {
  const task = running.get(id);
  if (crash) {
    console.error(crash);
    stopWorker(crash.trim().split("\n").pop());
  } else if (progress) {
    task.onProgress(progress);
  } else {
    running.delete(id);
    if (problem) task.reject(problem);
    else task.resolve(result);
  }
}

/** Run one of worker.js's TASKS. A failure is { cause, detail }. */
export function run(name, args = [], onProgress = () => {}) {
  if (!worker) {
    worker = new Worker(new URL("worker.js", import.meta.url), { type: "module" });
    worker.onmessage = takeMessage;
    worker.onerror = (event) => stopWorker(event.message);
  }
  lastId += 1;
  worker.postMessage({ id: lastId, name, args });
  return new Promise((resolve, reject) => running.set(lastId, { resolve, reject, onProgress }));
}

async function answerWaiting() {
  if (isAnswering) return;
  isAnswering = true;
  while (waiting.length) {
    waiting.sort((one, other) => one.rank - other.rank);
    await waiting.shift().start();
  }
  isAnswering = false;
}

// Resolve to the reply to a request on a map, in its turn, unless it has been given up by then.
function ask(map, target, body, rank, signal) {
  return new Promise((resolve, reject) => {
    async function start() {
      if (signal.aborted) reject(signal.reason);
      else await run("answer", [map, target, body]).then(take, reject);
    }
    function take(reply) {
      // A browser may close the map's file while the phone sleeps. A new worker opens it again.
      if (reply.status === UNAVAILABLE) stopWorker();
      resolve(reply);
    }
    waiting.push({ rank, start });
    answerWaiting();
  });
}

/** Have the page's calls and tiles answered from a map. */
export function serve(map) {
  transport.post = async (path, body, signal) => {
    const bytes = body instanceof Blob ? await body.arrayBuffer() : new TextEncoder().encode(body);
    try {
      const reply = await ask(map, `/page/${path}`, bytes, path === "drive" ? FIX : CALL, signal);
      return JSON.parse(new TextDecoder().decode(reply.body));
    } catch (failure) {
      signal.throwIfAborted();
      return { code: "Unavailable", message: say("The navigator failed: {detail}", failure) };
    }
  };
  transport.tileUrl = () => `${TILE_PROTOCOL}://tiles/{z}/{x}/{y}.mvt`;
  window.maplibregl?.addProtocol(TILE_PROTOCOL, async ({ url }, { signal }) => {
    const target = url.replace(`${TILE_PROTOCOL}:/`, "");
    const { status, body } = await ask(map, target, new ArrayBuffer(0), TILE, signal);
    if (status !== 200) throw new Error(new TextDecoder().decode(body));
    return { data: body.buffer };
  });
}
