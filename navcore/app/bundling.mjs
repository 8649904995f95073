// Runs bundling.py in Pyodide, under Node.js: node bundling.mjs WORK
// The folder WORK holds Pyodide's package as `package`.

import { readFileSync } from "node:fs";
import { pathToFileURL } from "node:url";

const work = process.argv[2];
const { loadPyodide } = await import(pathToFileURL(`${work}/package/pyodide.mjs`));
// The fixed seed makes the same bytes each time. Tracebacks do without columns.
const env = { PYTHONHASHSEED: "0", PYTHONNODEBUGRANGES: "1" };
const python = await loadPyodide({ env });
python.runPython("import sys; at_start = list(sys.modules)");
python.mountNodeFS("/work", work);
python.runPython(readFileSync(new URL("bundling.py", import.meta.url), "utf8"));
try {
  python.runPython("bundle(Path('/work'), at_start)");
} catch (error) {
  console.error(error.message); // without JavaScript's own stack
  process.exit(1);
}
