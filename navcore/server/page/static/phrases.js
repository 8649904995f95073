// The page's own words in the trip's language. phrases.json has the translations of each English
// text, in which {name} stands for a value. A text that has none stays English.

const TRANSLATED_ATTRIBUTES = ["aria-label", "placeholder", "title"];
const PLACEHOLDER = /\{(\w+)\}/g;

const redrawers = []; // of the texts that stay as long as the page does
let catalogue = {};

/** The user's languages, without the likes of "C", which some browsers list but cannot format. */
export const ownLanguages = navigator.languages.filter((code) => /^[a-z]{2,3}(-\w+)*$/.test(code));

/** The code of the page's language, such as "en-GB". */
export let language = "en";

/** An English text in the page's language, with these values in it. */
export function say(text, values = {}) {
  const translations = Object.hasOwn(catalogue, text) ? catalogue[text] : {};
  const template = translations[language.split("-")[0]] ?? text;
  return template.replace(PLACEHOLDER, (whole, name) => values[name] ?? whole);
}

/** A text of the server's in the page's language, if it is one that the page knows. */
export function retold(text) {
  for (const template of Object.keys(catalogue).filter((key) => key.includes("{"))) {
    const plain = template.replace(/[.*+?^$()|[\]\\]/g, "\\$&");
    const found = new RegExp(`^${plain.replace(PLACEHOLDER, "(?<$1>.+)")}$`).exec(text);
    if (found && !template.startsWith("{")) return say(template, found.groups);
  }
  return say(text);
}

/** Call `redraw` now, and whenever the language changes. */
export function inEachLanguage(redraw) {
  redrawers.push(redraw);
  redraw();
}

/** Set the language. */
export function setLanguage(code) {
  if (code === language) return;
  language = code;
  const isKnown = say("Cancel") !== "Cancel";
  document.documentElement.lang = isKnown ? code : "en";
  for (const redraw of redrawers) redraw();
}

function adoptText(node) {
  const [, before, words, after] = /^(\s*)(.*?)(\s*)$/s.exec(node.data);
  const text = words.replace(/\s+/g, " ");
  if (!text) return;
  inEachLanguage(() => {
    node.data = before + say(text) + after;
  });
}

// Load the translations, and take over the texts of index.html, before any other is added.
async function loadPhrases() {
  const walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
  while (walker.nextNode()) adoptText(walker.currentNode);
  for (const name of TRANSLATED_ATTRIBUTES) {
    for (const node of document.querySelectorAll(`[${name}]`)) {
      const text = node.getAttribute(name);
      inEachLanguage(() => node.setAttribute(name, say(text)));
    }
  }
  const response = await fetch("page/phrases.json").catch(() => null);
  if (response?.ok) catalogue = await response.json();
}

/** Resolves once `say` knows the translations. */
export const phrasesLoaded = loadPhrases();
