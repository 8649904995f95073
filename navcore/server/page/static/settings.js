// The profile, the options, and GPX files.

import { button, byId, element, refill } from "./dom.js";
import { setUnits } from "./map.js";
import { showProblem } from "./results.js";
import { channel } from "./server.js";
import { change, onChange, setStops, stated, trip } from "./trip.js";

const inputs = (id) => [...byId(id).querySelectorAll("input")];

function languageName(code) {
  try {
    return new Intl.DisplayNames([code], { type: "language" }).of(code);
  } catch {
    return code;
  }
}

function show({ profiles, languages }) {
  refill(byId("profiles"), Object.keys(profiles).map((profile) =>
    button({ "aria-pressed": profile === trip.profile, "data-key": profile }, () => change({ profile }), profile)));
  for (const box of inputs("exclude")) box.checked = trip.exclude.includes(box.value);
  for (const box of inputs("vehicle")) if (box !== document.activeElement) box.value = trip.vehicle[box.name] ?? "";
  const codes = [...new Set([...languages, "en-GB", trip.language])].sort();
  if (byId("language").length !== codes.length) byId("language").replaceChildren(...codes.map((code) => new Option(languageName(code), code)));
  for (const id of ["depart", "language", "units"]) if (byId(id).value !== trip[id]) byId(id).value = trip[id];
  byId("alternatives").checked = trip.alternatives;
  const count = trip.exclude.length + Object.keys(trip.vehicle).length + Boolean(trip.depart);
  byId("options").firstElementChild.textContent = count ? `Options (${count} set)` : "Options";
  setUnits(trip.units);
}

async function open(file) {
  const reply = await channel(() => open(file))(`open?name=${encodeURIComponent(file.name)}`, file).catch(showProblem);
  byId("file-note").textContent = reply?.skipped ?? "";
  byId("file-note").hidden = !reply?.skipped;
  if (reply?.stops) setStops(reply.stops.map((at) => ({ at, label: "" })), { loop: 0 });
  else if (reply) setStops(trip.stops, { track: reply.track, loop: 0 });
}

async function save() {
  const reply = await channel(save)("gpx", { trip: stated() }).catch(showProblem);
  if (!reply) return;
  const href = URL.createObjectURL(new Blob([reply.text], { type: "application/gpx+xml" }));
  element("a", { href, download: "route.gpx" }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

export function startSettings(overview) {
  onChange(() => show(overview));
  byId("exclude").onchange = () => change({ exclude: inputs("exclude").filter((box) => box.checked).map((box) => box.value) });
  byId("vehicle").onchange = () => change({ vehicle: Object.fromEntries(inputs("vehicle").filter((box) => box.value > 0).map((box) => [box.name, Number(box.value)])) });
  for (const id of ["depart", "language", "units"]) byId(id).onchange = () => change({ [id]: byId(id).value });
  byId("alternatives").onchange = ({ target }) => change({ alternatives: target.checked });
  byId("open").onclick = () => byId("file").click();
  byId("file").onchange = async ({ target }) => {
    if (target.files.length) await open(target.files[0]);
    target.value = "";
  };
  byId("save").onclick = save;
}
