// The worker that holds Python and the maps. engine.js sends it { id, name, args }, and gets
// { id, progress } any number of times, and then { id, result }, { id, problem } or { id, crash }.

import { copy, download, Problem, requireRoom } from "./arrivals.js";
import { mount, startPython, withoutFolders } from "./python.js";
import * as store from "./store.js";

const PATCH_MAGIC = "navpatch";

const started = startPython().then((python) => ({
  python,
  navcore: python.pyimport("navcore.app.worker").Worker(),
}));
started.catch(() => {}); // each task that needs it then fails
let openMap; // the facts of the one that answers
let transfer = new AbortController(); // of the latest task that brings in a file

// Call a method of worker.py's with stored files, each { id, name }.
async function callWithFiles(method, ...files) {
  const { python, navcore } = await started;
  const paths = [];
  for (const { id, name } of files) paths.push(mount(python, await store.handleOf(id), name));
  const proxy = navcore[method](...paths);
  const outcome = proxy.toJs({ dict_converter: Object.fromEntries });
  proxy.destroy();
  if (outcome.isFull) throw new DOMException("The disk is full", "QuotaExceededError");
  if (outcome.problem) throw new Problem("refused", withoutFolders(outcome.problem));
  return outcome;
}

const fileOf = (map) => ({ id: map.id, name: map.title });

// Run `work` with the id of a new file, which is removed unless it has become a map.
async function withNewFile(work) {
  const id = crypto.randomUUID();
  let map;
  try {
    map = await work(id);
    return map;
  } finally {
    if (map?.id !== id) await store.remove(id);
  }
}

// Make a newer map of an old one, which goes only once that is whole.
function patched(old, patch, task) {
  return withNewFile(async (id) => {
    await requireRoom(old.bytes);
    task.tell({ stage: "patching" });
    const facts = await callWithFiles("patch", fileOf(old), patch, { id, name: old.title });
    const map = await store.admit(id, { ...old, ...facts });
    await store.remove(old.id);
    return map;
  });
}

// Try one thing after another until one is not refused. If all are, throw the first refusal.
async function firstToSucceed(attempts) {
  let refusal;
  for (const attempt of attempts) {
    try {
      return await attempt();
    } catch (error) {
      if (!["refused", "missing"].includes(error.cause)) throw error;
      refusal ??= error;
    }
  }
  throw refusal ?? new Problem("nothingToPatch");
}

async function downloadedWhole(entry, old, task) {
  const { title, version } = entry;
  await download(version, entry, task);
  task.tell({ stage: "checking" });
  const outcome = await callWithFiles("check", { id: version, name: title }).catch((error) => {
    if (error.cause !== "refused") throw error;
  });
  if (outcome?.version !== version) {
    await store.remove(version);
    throw new Problem("damaged");
  }
  const map = await store.admit(version, { ...outcome, title, listedAs: version });
  if (old) await store.remove(old.id);
  return map;
}

function downloadedAsPatch(patch, entry, old, task) {
  return withNewFile(async (id) => {
    await download(id, patch, task);
    return patched({ ...old, listedAs: entry.version }, { id, name: "the patch" }, task);
  });
}

const TASKS = {
  contents: store.contents,
  remove: store.remove,
  pause: () => transfer.abort(),

  /** Get a map of the catalogue, perhaps in place of an `old` one. */
  download(entry, old, task) {
    const byPatch = (patch) => () => downloadedAsPatch(patch, entry, old, task);
    const attempts = old ? entry.patches.map(byPatch) : [];
    const whole = () => downloadedWhole(entry, old, task);
    return firstToSucceed([...attempts, whole]);
  },

  /** Add the user's pack, or apply their patch to whichever of the `maps` it is for. */
  async addFile(file, maps, task) {
    const isPatch = (await file.slice(0, PATCH_MAGIC.length).text()) === PATCH_MAGIC;
    return withNewFile(async (id) => {
      const own = { id, name: file.name };
      await copy(id, file, task);
      if (isPatch) return firstToSucceed(maps.map((old) => () => patched(old, own, task)));
      task.tell({ stage: "checking" });
      const { version, box } = await callWithFiles("check", own);
      const title = file.name.replace(/\.navpack$/i, "") || file.name;
      return (
        maps.find((map) => map.version === version) ?? store.admit(id, { title, version, box })
      );
    });
  },

  async open(map) {
    if (openMap?.id !== map.id) await callWithFiles("open", fileOf(map));
    openMap = map;
  },

  /** One of the page's requests, on a map. Resolves to the `status` and the `body` of the reply. */
  async answer(map, target, body) {
    const { navcore } = await started;
    await TASKS.open(map); // again, if this worker follows one that crashed
    const proxy = navcore.answer(target, new Uint8Array(body));
    const [status, content] = proxy.toJs();
    proxy.destroy();
    return { status, body: content };
  },
};
const TRANSFERS = ["download", "addFile"];

function outcomeOf(error) {
  if (error.name === "QuotaExceededError") return { problem: { cause: "full" } };
  if (error.name === "AbortError") return { problem: { cause: "paused" } };
  if (error instanceof Problem) return { problem: { cause: error.cause, detail: error.message } };
  return { crash: String(error) };
}

self.onmessage = async ({ data: { id, name, args } }) => {
  if (TRANSFERS.includes(name)) transfer = new AbortController();
  const task = { signal: transfer.signal, tell: (progress) => postMessage({ id, progress }) };
  try {
    postMessage({ id, result: await TASKS[name](...args, task) });
  } catch (error) {
    postMessage({ id, ...outcomeOf(error) });
  }
};
