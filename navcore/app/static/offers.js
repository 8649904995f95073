// A note with a button above the plan, where a drive hides it.

import { button, byId, element } from "../page/dom.js";
import { inEachLanguage } from "../page/phrases.js";

/** Show an offer in place of any with that id. `words` gives its text and that of its button. */
export function showOffer(id, words, onClick) {
  const text = element("span", {});
  const taker = button({}, onClick);
  inEachLanguage(() => {
    [text.textContent, taker.textContent] = words();
  });
  byId(id)?.remove();
  const note = element("p", { id, class: "note row offer", role: "status" }, text, taker);
  byId("planning").prepend(note);
}
