// The dialog that lists the maps: those on this device, and those that the host offers.

import { button, element, replaceKeepingFocus, showText } from "../page/dom.js";
import { language, say } from "../page/phrases.js";
import { run } from "./engine.js";

// What to tell the user, by the `cause` of a failure in the worker.
const PROBLEMS = {
  full: () => say("There is no room for it. Delete a map, or free some space, and try again."),
  cut: () => say("The download broke off. It will go on from there when you try again."),
  missing: () => say("The site no longer has that file."),
  damaged: () => say("The download was damaged, and has been deleted. Try again."),
  nothingToPatch: () => say("That is a patch, and there is no map here to apply it to."),
  paused: () => "",
  refused: ({ detail }) => `${detail}.`,
  crash: (failure) => `${say("The navigator failed: {detail}", failure)}.`,
};
const STAGES = {
  copying: ({ done, total }) => `${megabytes(done)} / ${megabytes(total)}`,
  checking: () => say("Checking the map"),
  patching: () => say("Updating the map"),
};

const heading = element("h2", { id: "maps-heading" });
const message = element("p", { class: "note", role: "alert", hidden: "" });
const stage = element("p", { role: "status", hidden: "" });
const bar = element("progress", { hidden: "" });
const list = element("ul", {});
const tools = element("div", { class: "row" });
const footnote = element("small", {});
const picker = element("input", { type: "file", hidden: "" });
const dialog = element("dialog", { id: "maps", "aria-labelledby": heading.id });
dialog.append(heading, message, list, stage, bar, tools, footnote, picker);
document.body.append(dialog);

let catalogue; // the host's entries once they have come; null if they cannot be had
let stored = { maps: [], unfinished: {} };
let isBusy = false;
let owner; // { inUse, onChoice, isKept }: see `startMapsDialog`

function megabytes(bytes) {
  const digits = bytes < 1e8 ? 1 : 0;
  const options = { minimumFractionDigits: digits, maximumFractionDigits: digits };
  return `${Math.max(0.1, bytes / 1e6).toLocaleString(language, options)} MB`;
}

/** Show the dialog with nothing but a text, and any buttons. It cannot be closed. */
export function showOnly(text, ...buttons) {
  heading.textContent = "navcore";
  isBusy = true;
  showText(message, "");
  showText(stage, text);
  showText(footnote, "");
  list.replaceChildren();
  tools.replaceChildren(...buttons);
  if (!dialog.open) dialog.showModal();
}

/** Close the dialog. */
export function hideMaps() {
  isBusy = false;
  dialog.close();
}

function showProgress(progress) {
  showText(stage, progress && STAGES[progress.stage](progress));
  bar.hidden = !progress;
  if (progress?.total) bar.value = progress.done / progress.total;
  else bar.removeAttribute("value");
}

// Run a task that changes the maps. The one that it gives is used if there is now no other in use.
async function change(name, ...args) {
  isBusy = true;
  showText(message, "");
  render();
  const map = await run(name, args, showProgress).catch((failure) => {
    showText(message, PROBLEMS[failure.cause](failure));
  });
  stored = await run("contents").catch(() => stored);
  isBusy = false;
  showProgress(null);
  render();
  if (!map) return;
  navigator.storage.persist?.(); // or the browser may evict the maps when it is short of space
  if (!stored.maps.some(({ id }) => id === owner.inUse?.id)) owner.onChoice(map);
}

async function remove(id, title) {
  if (!confirm(say("Delete {name} from this device?", { name: title }))) return;
  await change("remove", id);
  if (id === owner.inUse?.id) owner.onChoice(null);
}

function row(title, note, actions) {
  const buttons = Object.entries(actions)
    .filter(([, onClick]) => onClick)
    .map(([words, onClick]) => {
      const attributes = { "aria-label": `${words}: ${title}`, "data-key": `${words} ${title}` };
      return Object.assign(button(attributes, onClick, words), { disabled: isBusy });
    });
  const name = element("span", {}, element("b", {}, title), element("small", {}, note));
  return element("li", { class: "row" }, name, ...buttons);
}

// The stored map that a catalogue's entry is, or is a newer version of.
function storedAs(entry) {
  const isSame = (map) => map.version === entry.version;
  return (
    stored.maps.find(isSame) ?? stored.maps.find((map) => map.listedAs && map.title === entry.title)
  );
}

// The catalogue's entry that is a newer version of a stored map, if any is.
function updateOf(map) {
  const entry = catalogue?.find((one) => storedAs(one)?.id === map.id);
  const isNewer = entry && ![map.version, map.listedAs].includes(entry.version);
  return isNewer ? entry : undefined;
}

function storedRow(map) {
  const entry = updateOf(map);
  const isInUse = map.id === owner.inUse?.id;
  const notes = [megabytes(map.bytes), isInUse ? say("in use") : say("on this device")];
  if (entry) {
    const sizes = [...entry.patches.slice(0, 1), entry].map(({ bytes }) => megabytes(bytes));
    notes.push(say("the update is {size}", { size: sizes.join(" – ") }));
  }
  return row(map.title, notes.join(", "), {
    [say("Use")]: !isInUse && (() => owner.onChoice(map)),
    [say("Update")]: entry && (() => change("download", entry, map)),
    [say("Delete")]: () => remove(map.id, map.title),
  });
}

function offeredRow(entry) {
  const done = stored.unfinished[entry.version];
  const note = done ? STAGES.copying({ done, total: entry.bytes }) : megabytes(entry.bytes);
  return row(entry.title, note, {
    [done ? say("Resume") : say("Download")]: () => change("download", entry, null),
    [say("Delete")]: done && (() => remove(entry.version, entry.title)),
  });
}

function render() {
  heading.textContent = say("Maps");
  const offered = (catalogue ?? []).filter((entry) => !storedAs(entry));
  replaceKeepingFocus(list, [...stored.maps.map(storedRow), ...offered.map(offeredRow)]);
  const buttons = isBusy
    ? [button({ "data-key": "pause" }, () => run("pause"), say("Pause"))]
    : [button({ "data-key": "file" }, () => picker.click(), say("Open a map or a patch"))];
  if (!isBusy && catalogue === null) {
    buttons.push(button({ "data-key": "again" }, () => showMaps(), say("Try again")));
  }
  if (!isBusy && owner.inUse) buttons.push(button({ "data-key": "done" }, hideMaps, say("Done")));
  replaceKeepingFocus(tools, buttons);
  const notes = [
    !stored.maps.length && say("Get a map to begin."),
    owner.isKept && stored.maps.length && say("The app works with no network."),
    !owner.isKept && say("The app could not be kept, so it needs a network to start."),
    catalogue === null && say("The site's list of maps is out of reach."),
  ];
  showText(footnote, notes.filter(Boolean).join(" "));
}

async function readCatalogue() {
  catalogue = await fetch("packs.json", { cache: "no-store" })
    .then((response) => response.json())
    .catch(() => null);
  if (!catalogue || isBusy) return;
  // What is left of a file that the host no longer offers can never be finished.
  const isOffered = (id) => catalogue.some((entry) => entry.version === id);
  for (const id of Object.keys(stored.unfinished)) {
    if (!isOffered(id)) await run("remove", [id]);
  }
}

/** Show the list, perhaps with a message. Resolves to the host's entries once they are in it. */
export async function showMaps(text = "") {
  isBusy = false;
  showText(message, text);
  showProgress(null);
  stored = await run("contents");
  render();
  if (!dialog.open) dialog.showModal();
  await readCatalogue();
  render();
  return catalogue ?? [];
}

/** Resolve to whether the host has a newer version of a stored map. */
export async function hasUpdate(map) {
  stored = await run("contents").catch(() => stored);
  await readCatalogue();
  return Boolean(updateOf(map));
}

/** Download one of the host's entries, as if the user had asked. */
export const downloadMap = (entry) => change("download", entry, null);

/** The words for a failure in the worker. */
export const problemText = (failure) => PROBLEMS[failure.cause](failure);

/**
 * Set up the dialog for its owner, who has: the map `inUse`, if any; whether the app `isKept`; and
 * `onChoice`, which is called with the map to use, or with null if that in use has been deleted.
 */
export function startMapsDialog(dialogOwner) {
  owner = dialogOwner;
  picker.onchange = () => {
    const [file] = picker.files;
    const inUseFirst = [...stored.maps].sort((one) => (one.id === owner.inUse?.id ? -1 : 0));
    if (file) change("addFile", file, inUseFirst).then(() => (picker.value = ""));
  };
}

// Escape closes it only while there is a map to go back to.
dialog.onclose = () => {
  if (isBusy || !owner?.inUse) dialog.showModal();
};
