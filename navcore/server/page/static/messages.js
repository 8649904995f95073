// What the page has to tell. It stands outside all that scrolls or folds, in regions that a screen reader reads out.

import { byId, element } from "./dom.js";
import { onChange } from "./trip.js";
import { sentence } from "./words.js";

// For each region, the sentences of each topic.
const regions = { problem: new Map(), gaps: new Map(), notes: new Map() };

function show(region, topic, sentences) {
  const topics = regions[region].set(topic, sentences);
  const texts = [...new Set([...topics.values()].flat())];
  const shown = [...byId(region).children];
  // A sentence that stays is not read out again.
  for (const old of shown) if (!texts.includes(old.textContent)) old.remove();
  for (const text of texts) {
    if (!shown.some((old) => old.textContent === text)) byId(region).append(element("p", { class: "note" }, text));
  }
}

export const showProblems = (topic, sentences) => show("problem", topic, sentences);
export const showGaps = (sentences) => show("gaps", "gaps", sentences);
export const showNotes = (topic, sentences) => show("notes", topic, sentences);

// Why the user's last action did nothing. It stands until the trip changes.
export const showRefusal = ({ message }) => showProblems("refusal", [sentence(message)]);

// What the last action did, where its result may lie out of view. Call it after the trip has changed.
export const showOutcome = (text) => showNotes("action", [sentence(text)]);

export function startMessages() {
  onChange((cause) => {
    if (cause === "label") return;
    showProblems("refusal", []);
    showNotes("action", []);
  });
}
