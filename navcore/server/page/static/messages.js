// Errors, warnings and notes for the user.
//
// They appear in ARIA live regions, outside all that scrolls or folds away. Each message belongs
// to a topic, and a call replaces only the messages of its own topic.

import { byId, element } from "./dom.js";
import { onChange } from "./trip.js";
import { sentence } from "./words.js";

// For each region's element id, the sentences of each topic.
const regions = { problem: new Map(), gaps: new Map(), notes: new Map() };

function show(region, topic, sentences) {
  const topics = regions[region];
  topics.set(topic, sentences);
  const texts = [...new Set([...topics.values()].flat())];
  const shown = [...byId(region).children];
  // A sentence that stays keeps its element, so that a screen reader does not repeat it.
  for (const paragraph of shown) {
    if (!texts.includes(paragraph.textContent)) paragraph.remove();
  }
  for (const text of texts) {
    const isShown = shown.some((paragraph) => paragraph.textContent === text);
    if (!isShown) byId(region).append(element("p", { class: "note" }, text));
  }
}

/** Replace a topic's error messages. */
export const showProblems = (topic, sentences) => show("problem", topic, sentences);

/** Replace the warnings about stops that lie far from a road. */
export const showGaps = (sentences) => show("gaps", "gaps", sentences);

/** Replace a topic's notes. */
export const showNotes = (topic, sentences) => show("notes", topic, sentences);

/** Say why the user's last action did nothing. The message stays until the trip changes. */
export const showRefusal = ({ message }) => showProblems("refusal", [sentence(message)]);

/**
 * Say what the user's last action did, when its result may be out of view.
 * Call it after changing the trip, as a change clears the message.
 */
export const showOutcome = (text) => showNotes("action", [sentence(text)]);

/** Set up the clearing of refusals and outcomes when the trip changes. */
export function startMessages() {
  onChange((cause) => {
    if (cause === "label") return;
    showProblems("refusal", []);
    showNotes("action", []);
  });
}
