// The profile, the options, and GPX files.

import { button, byId, element, refill } from "./dom.js";
import { setUnits } from "./map.js";
import { showOutcome, showRefusal } from "./messages.js";
import { numberBox } from "./number_boxes.js";
import { channel } from "./server.js";
import { change, onChange, setStops, stated, trip } from "./trip.js";
import { areStopsPlaced } from "./typed_stops.js";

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
    button({ "aria-pressed": profile === trip.profile, "data-key": profile }, () => change({ profile, prefer: profile === trip.profile ? trip.prefer : null }), profile)));
  for (const box of inputs("exclude")) box.checked = trip.exclude.includes(box.value);
  const codes = [...new Set([...languages, "en-GB", trip.language])].sort();
  if (String([...byId("language")].map((option) => option.value)) !== String(codes)) {
    byId("language").replaceChildren(...codes.map((code) => new Option(languageName(code), code)));
  }
  for (const id of ["depart", "language", "units"]) if (byId(id).value !== trip[id]) byId(id).value = trip[id];
  byId("alternatives").checked = trip.alternatives;
  byId("no-alternatives").hidden = !trip.loop && !trip.track && stated().stops.length <= 2;
  const count = trip.exclude.length + Object.keys(trip.vehicle).length + Boolean(trip.depart);
  byId("options").firstElementChild.textContent = count ? `Options (${count} set)` : "Options";
  setUnits(trip.units);
}

async function open(file) {
  const refuse = ({ message }) => showRefusal({ message: `the file cannot be opened: ${message}` });
  const reply = await channel(() => open(file))(`open?name=${encodeURIComponent(file.name)}`, file).catch(refuse);
  if (!reply) return;
  if (reply.stops) setStops(reply.stops.map((at) => ({ at, label: "" })), { loop: 0 });
  else setStops(trip.stops, { track: reply.track, loop: 0 });
  if (reply.skipped) showOutcome(reply.skipped);
}

async function save() {
  if (!(await areStopsPlaced())) return;
  const reply = await channel(save)("gpx", { trip: stated() }).catch(showRefusal);
  if (!reply) return;
  const href = URL.createObjectURL(new Blob([reply.text], { type: "application/gpx+xml" }));
  element("a", { href, download: "route.gpx" }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

function startVehicleBox(input) {
  const onSet = (value) => {
    const vehicle = { ...trip.vehicle, [input.name]: value };
    if (value === null) delete vehicle[input.name];
    change({ vehicle });
  };
  const name = input.parentElement.textContent.split(",")[0];
  const showValue = numberBox(input, { name, least: Number(input.dataset.least ?? 0.01), most: Number(input.dataset.most ?? 1000), mayBeEmpty: true, onSet });
  onChange((cause) => showValue(trip.vehicle[input.name], cause === "link"));
}

// A browser gives no value for a date without its time, and goes on showing it.
function checkDeparture({ target }) {
  if (!target.validity.badInput || target === document.activeElement) return;
  target.value = "2000-01-01T00:00"; // or an empty value would count as no change
  target.value = trip.depart;
  showRefusal({ message: "the time to leave needs a whole date and time, so it is not set" });
}

export function startSettings(overview) {
  onChange(() => show(overview));
  byId("exclude").onchange = () => change({ exclude: inputs("exclude").filter((box) => box.checked).map((box) => box.value) });
  inputs("vehicle").forEach(startVehicleBox);
  byId("depart").onblur = checkDeparture;
  for (const id of ["depart", "language", "units"]) byId(id).onchange = () => change({ [id]: byId(id).value });
  byId("alternatives").onchange = ({ target }) => change({ alternatives: target.checked, prefer: trip.track ? trip.prefer : null });
  byId("open").onclick = () => byId("file").click();
  byId("file").onchange = async ({ target }) => {
    if (target.files.length) await open(target.files[0]);
    target.value = "";
  };
  byId("save").onclick = save;
}
