// In the worker: the files in the browser's private file system.
//
// A map is two files. ID holds the pack. ID.json holds its facts, and is written only once the pack
// has been checked. So whenever the tab is killed, each map is either whole or not listed.

const FACTS = ".json";
const TRIAL = "trial";
const TRIES = 30; // to open a file that a worker of the page before still holds
const PAUSE_MS = 100;

const appPath = new URL("..", import.meta.url).pathname;
const folder = navigator.storage
  .getDirectory()
  .then((root) =>
    root.getDirectoryHandle(`navcore${encodeURIComponent(appPath)}`, { create: true }),
  );
const handles = new Map(); // by name. A file has one at a time, which then stays open

/** The access handle of a file, which is created if need be. */
export async function handleOf(name) {
  for (let tries = 1; !handles.has(name); tries += 1) {
    const file = await (await folder).getFileHandle(name, { create: true });
    try {
      handles.set(name, await file.createSyncAccessHandle());
    } catch (error) {
      if (tries === TRIES) throw error;
      await new Promise((resolve) => setTimeout(resolve, PAUSE_MS));
    }
  }
  return handles.get(name);
}

/** Write bytes at a place. Some browsers tell of a full disk only by writing fewer. */
export function writeWhole(handle, bytes, at) {
  if (handle.write(bytes, { at }) !== bytes.length) {
    throw new DOMException("The disk is full", "QuotaExceededError");
  }
}

async function removeFile(name) {
  handles.get(name)?.close();
  handles.delete(name);
  await (await folder).removeEntry(name).catch((error) => {
    if (error.name !== "NotFoundError") throw error;
  });
}

/** Remove a map, or the start of one. */
export async function remove(id) {
  await removeFile(id + FACTS);
  await removeFile(id);
}

/** List a pack that has been checked as a map, with these facts. */
export async function admit(id, facts) {
  const pack = await handleOf(id);
  pack.flush();
  const map = { ...facts, id, bytes: pack.getSize() };
  const handle = await handleOf(id + FACTS);
  handle.truncate(0);
  writeWhole(handle, new TextEncoder().encode(JSON.stringify(map)), 0);
  handle.flush();
  return map;
}

async function factsOf(id) {
  const handle = await handleOf(id + FACTS);
  const bytes = new Uint8Array(handle.getSize());
  handle.read(bytes, { at: 0 });
  try {
    return JSON.parse(new TextDecoder().decode(bytes));
  } catch {
    return null; // the tab was killed while they were written
  }
}

/** The facts of each of the `maps`, and the bytes of each of the `unfinished` files by its id. */
export async function contents() {
  const names = [];
  for await (const name of (await folder).keys()) names.push(name);
  if (!names.length) {
    await handleOf(TRIAL); // which throws in a browser that has the folders but no access handles
    await removeFile(TRIAL);
  }
  const maps = [];
  const unfinished = {};
  for (const id of names.filter((name) => !name.endsWith(FACTS)).sort()) {
    const bytes = (await handleOf(id)).getSize();
    const facts = names.includes(id + FACTS) && (await factsOf(id));
    if (facts?.bytes === bytes) {
      maps.push(facts);
    } else {
      unfinished[id] = bytes;
    }
  }
  return { maps, unfinished };
}
