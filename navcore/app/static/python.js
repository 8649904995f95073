// In the worker: Pyodide with navcore, and stored files as files that Python can open.

import { loadPyodide } from "../python/pyodide.mjs";
import { writeWhole } from "./store.js";

const FOLDER = new URL("../python/", import.meta.url);
const PYODIDE_ABI = "2026_0"; // as in runtime.py
const PACKAGES = "/packages";
const NO_SPACE = 51; // Emscripten's ENOSPC
const READ_FAILED = 29; // and its EIO

let mountCount = 0;

// The archive of bundling.py, as pairs of a path and its bytes.
async function packageFiles() {
  const response = await fetch(new URL("python.bin", FOLDER));
  const unpacked = new Response(response.body.pipeThrough(new DecompressionStream("gzip")));
  const archive = new Uint8Array(await unpacked.arrayBuffer());
  let start = archive.indexOf("\n".charCodeAt(0)) + 1;
  const sizes = JSON.parse(new TextDecoder().decode(archive.subarray(0, start)));
  return Object.entries(sizes).map(([path, size]) => {
    start += size;
    return [`${PACKAGES}/${path}`, archive.subarray(start - size, start)];
  });
}

function writeFiles(FS, files) {
  const folders = new Set(files.map(([path]) => path.slice(0, path.lastIndexOf("/"))));
  for (const folder of folders) FS.mkdirTree(folder);
  for (const [path, bytes] of files) FS.writeFile(path, bytes, { canOwn: true });
}

/** Start Python. Resolves to Pyodide's interface. */
export async function startPython() {
  const [[, standardLibrary], ...files] = await packageFiles();
  const stdLibURL = URL.createObjectURL(new Blob([standardLibrary]));
  const python = await loadPyodide({
    indexURL: FOLDER.href,
    stdLibURL,
    lockFileContents: { info: { abi_version: PYODIDE_ABI }, packages: {} }, // it is to fetch none
    env: { PYTHONPATH: PACKAGES, PYTHONTZPATH: "" }, // the zones come from the package tzdata
    fsInit: async (FS) => writeFiles(FS, files),
  });
  URL.revokeObjectURL(stdLibURL);
  return python;
}

/**
 * Give Python a file that reads and writes through an access handle, straight from its heap.
 * Returns its path, which ends with `name`, so that messages can name it.
 */
export function mount({ FS }, handle, name) {
  mountCount += 1;
  const path = `/files/${mountCount}/${name}`;
  FS.mkdirTree(`/files/${mountCount}`);
  FS.writeFile(path, "");
  const { node } = FS.lookupPath(path);
  node.usedBytes = handle.getSize();
  function read(stream, heap, offset, length, at) {
    try {
      return handle.read(heap.subarray(offset, offset + length), { at });
    } catch {
      throw new FS.ErrnoError(READ_FAILED);
    }
  }
  function write(stream, heap, offset, length, at) {
    try {
      writeWhole(handle, heap.subarray(offset, offset + length), at);
    } catch {
      throw new FS.ErrnoError(NO_SPACE);
    }
    node.usedBytes = Math.max(node.usedBytes, at + length);
    return length;
  }
  node.stream_ops = { ...node.stream_ops, read, write };
  return path;
}

/** A message of Python's, without the folders that `mount` made. */
export const withoutFolders = (message) => message.replace(/\/files\/\d+\//g, "");
