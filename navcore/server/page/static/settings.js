// The profile buttons, the Options panel, and opening and saving GPX files.

import { button, byId, element, hasOptions, replaceKeepingFocus } from "./dom.js";
import { setScaleUnits } from "./map.js";
import { showOutcome, showRefusal } from "./messages.js";
import { numberBox } from "./number_boxes.js";
import { say } from "./phrases.js";
import { channel } from "./server.js";
import { changeTrip, onChange, setStops, trip, tripForServer } from "./trip.js";
import { areStopsPlaced } from "./typed_stops.js";

// The trip's fields that hold the value of the control with the same id.
const PLAIN_FIELDS = ["depart", "language", "units", "minimise"];
const DOWNLOAD_URL_LIFETIME_MS = 60000;

const inputsIn = (id) => [...byId(id).querySelectorAll("input")];
const likings = () => [...byId("likes").querySelectorAll("select")];
const tagsOf = (liking) => liking.dataset.tags.split(" ");

// A language's name in that language, or its code if the browser has none.
function languageName(code) {
  try {
    return new Intl.DisplayNames([code], { type: "language" }).of(code);
  } catch {
    return code;
  }
}

function profileButton(profile) {
  function onClick() {
    // The choice among alternative routes holds only for the profile that it was made with.
    changeTrip({ profile, prefer: profile === trip.profile ? trip.prefer : null });
  }
  const attributes = { "aria-pressed": profile === trip.profile, "data-key": profile };
  return button(attributes, onClick, say(profile));
}

function showSettings({ profiles, languages }) {
  replaceKeepingFocus(byId("profiles"), Object.keys(profiles).map(profileButton));
  for (const box of inputsIn("exclude")) box.checked = trip.exclude.includes(box.value);
  const codes = [...new Set([...languages, "en-GB", trip.language])].sort();
  if (!hasOptions(byId("language"), codes)) {
    byId("language").replaceChildren(...codes.map((code) => new Option(languageName(code), code)));
  }
  for (const id of PLAIN_FIELDS) {
    if (byId(id).value !== trip[id]) byId(id).value = trip[id];
  }
  byId("alternatives").checked = trip.alternatives;
  byId("no-alternatives").hidden = !trip.loop && !trip.track && tripForServer().stops.length <= 2;
  for (const liking of likings()) liking.value = String(trip.cost_factor[tagsOf(liking)[0]] ?? 1);
  let setCount = trip.exclude.length + Object.keys(trip.vehicle).length;
  const hasLikes = Object.keys(trip.cost_factor).length > 0;
  const others = [trip.depart, hasLikes, trip.speed_factor !== 1, trip.minimise !== "time"];
  setCount += others.filter(Boolean).length;
  const title = setCount ? say("Options ({count} set)", { count: setCount }) : say("Options");
  byId("options").firstElementChild.textContent = title;
  setScaleUnits(trip.units);
}

// Take the trip's stops, or a track to follow, from a file that the server parses.
async function openFile(file) {
  const ask = channel(() => openFile(file));
  const refuse = ({ message }) =>
    showRefusal({ message: say("the file cannot be opened: {message}", { message }) });
  const reply = await ask(`open?name=${encodeURIComponent(file.name)}`, file).catch(refuse);
  if (!reply) return;
  if (reply.stops) {
    const stops = reply.stops.map((at) => ({ at, label: "" }));
    setStops(stops, { loop: 0 });
  } else {
    setStops(trip.stops, { track: reply.track, loop: 0 });
  }
  if (reply.skipped) showOutcome(reply.skipped);
}

async function saveGpx() {
  if (!(await areStopsPlaced())) return;
  const ask = channel(saveGpx);
  const reply = await ask("gpx", { trip: tripForServer() }).catch(showRefusal);
  if (!reply) return;
  const href = URL.createObjectURL(new Blob([reply.text], { type: "application/gpx+xml" }));
  element("a", { href, download: "route.gpx" }).click();
  setTimeout(() => URL.revokeObjectURL(href), DOWNLOAD_URL_LIFETIME_MS);
}

function setLiking(liking) {
  const factors = { ...trip.cost_factor };
  for (const tag of tagsOf(liking)) {
    factors[tag] = Number(liking.value);
    if (factors[tag] === 1) delete factors[tag];
  }
  changeTrip({ cost_factor: factors });
}

function startSpeedBox() {
  const showValue = numberBox(byId("speed-factor"), {
    describe: () => ({ name: say("Your speed"), min: 10, max: 1000 }),
    mayBeEmpty: true,
    onSet: (percent) => changeTrip({ speed_factor: (percent ?? 100) / 100 }),
  });
  onChange((cause) => {
    showValue(Math.round(100 * trip.speed_factor), { overwrite: cause === "link" });
  });
}

// Refuse a date without a time. A browser gives no value for it, but goes on showing it.
function checkDeparture({ target }) {
  if (!target.validity.badInput || target === document.activeElement) return;
  // Set some whole value first, as the browser would take an empty one for no change.
  target.value = "2000-01-01T00:00";
  target.value = trip.depart;
  const message = say("the time to leave needs a whole date and time, so it is not set");
  showRefusal({ message });
}

/** Set up the controls, with the profiles and languages that the overview lists. */
export function startSettings(overview) {
  onChange(() => showSettings(overview));
  byId("exclude").onchange = () => {
    const checked = inputsIn("exclude").filter((box) => box.checked);
    changeTrip({ exclude: checked.map((box) => box.value) });
  };
  for (const liking of likings()) liking.onchange = () => setLiking(liking);
  startSpeedBox();
  byId("depart").onblur = checkDeparture;
  for (const id of PLAIN_FIELDS) {
    byId(id).onchange = () => changeTrip({ [id]: byId(id).value });
  }
  byId("alternatives").onchange = ({ target }) => {
    changeTrip({ alternatives: target.checked, prefer: trip.track ? trip.prefer : null });
  };
  byId("open").onclick = () => byId("file").click();
  byId("file").onchange = async ({ target }) => {
    if (target.files.length) await openFile(target.files[0]);
    target.value = "";
  };
  byId("save").onclick = saveGpx;
}
