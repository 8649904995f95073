// In the worker: brings a pack or a patch into the store, from the host or from the user's file.

import { handleOf, writeWhole } from "./store.js";

const PARTIAL_CONTENT = 206;
const STALLED_MS = 30000; // without a byte, after which a download counts as broken off
const PROGRESS_MS = 100;

/** A failure that the user is told of. Its `cause` is a key of PROBLEMS in maps_dialog.js. */
export class Problem extends Error {
  constructor(cause, detail = "") {
    super(detail);
    this.cause = cause;
  }
}

/** Throw at once if the browser has no room for so many more bytes. */
export async function requireRoom(bytes) {
  const { quota, usage } = (await navigator.storage.estimate?.()) ?? {};
  if (quota - usage < bytes) throw new DOMException("No room", "QuotaExceededError");
}

async function append(handle, stream, total, { signal, tell }) {
  const reader = stream.getReader();
  let at = handle.getSize();
  let toldAt = 0;
  try {
    while (at < total) {
      const stall = setTimeout(() => reader.cancel(), STALLED_MS);
      const { value } = await reader.read().catch(() => ({}));
      clearTimeout(stall);
      signal.throwIfAborted();
      if (!value) throw new Problem("cut");
      writeWhole(handle, value, at);
      at += value.length;
      if (performance.now() - toldAt > PROGRESS_MS) {
        toldAt = performance.now();
        tell({ stage: "copying", done: at, total });
      }
    }
  } finally {
    reader.cancel().catch(() => {});
    handle.flush();
  }
}

/** Download the file of a catalogue's entry as `id`, or the rest of it. */
export async function download(id, { url, bytes }, task) {
  const handle = await handleOf(id);
  const had = handle.getSize();
  if (had >= bytes) return;
  await requireRoom(bytes - had);
  const options = { signal: task.signal, cache: "no-store" };
  if (had) options.headers = { range: `bytes=${had}-` };
  const response = await fetch(new URL(`../${url}`, import.meta.url), options).catch(() => null);
  task.signal.throwIfAborted();
  if (!response) throw new Problem("cut");
  if (!response.ok) throw new Problem("missing");
  if (response.status !== PARTIAL_CONTENT) handle.truncate(0); // the host knows no ranges
  await append(handle, response.body, bytes, task);
}

/** Copy the user's file as `id`. */
export async function copy(id, file, task) {
  await requireRoom(file.size);
  await append(await handleOf(id), file.stream(), file.size, task);
}
