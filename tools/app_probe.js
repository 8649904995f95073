// A worker that runs a script in the app's own Python, on a pack in the browser's private files.
// See app_hosts.py.

import { download } from "./app/arrivals.js";
import { mount, startPython } from "./app/python.js";
import { handleOf } from "./app/store.js";

let python;

const TASKS = {
  async store() {
    const [entry] = await (await fetch("packs.json")).json();
    await download("probed", entry, { signal: new AbortController().signal, tell: () => {} });
  },
  async run(script) {
    if (!python) {
      python = await startPython();
      python.globals.set("PACK", mount(python, await handleOf("probed"), "pack"));
      python.globals.set("heap_bytes", () => python._module.HEAP8.length);
    }
    return python.runPython(script);
  },
};

self.onmessage = ({ data: [name, script] }) =>
  TASKS[name](script).then(
    (result) => postMessage({ result }),
    (error) => postMessage({ error: String(error) }),
  );
