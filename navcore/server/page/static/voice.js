// Speech during a drive. A direction that comes late is worse than none, so few may wait.

import { byId } from "./dom.js";

const MOST_QUEUED = 2; // the one that is being said, and the next
const LONGEST_WAIT_MS = 10000; // behind one that has not ended, as a browser's speech can hang

// The utterances that have not ended, each with when it was queued. Holding them also keeps a
// browser from collecting one before its events.
const queued = new Map();

/** Whether the Voice button is on. */
export const isVoiceOn = () => byId("voice").getAttribute("aria-pressed") === "true";

/** Stop what is being said, and drop what waits. */
export function silence() {
  queued.clear();
  window.speechSynthesis?.cancel();
}

/** Set the Voice button. Turning it off takes effect at once. */
export function setVoice(isOn) {
  byId("voice").setAttribute("aria-pressed", isOn);
  if (!isOn) silence();
}

function isQueueStale() {
  const [oldest] = queued.values();
  return queued.size >= MOST_QUEUED || Date.now() - oldest > LONGEST_WAIT_MS;
}

/** Say a text, and give it to screen readers. An urgent one cuts short those before it. */
export function speak(text, language, { isUrgent = false } = {}) {
  byId("spoken").textContent = text;
  if (!isVoiceOn() || !window.speechSynthesis) return;
  if (isUrgent || isQueueStale()) silence();
  const utterance = new SpeechSynthesisUtterance(text);
  utterance.lang = language;
  utterance.onend = () => queued.delete(utterance);
  utterance.onerror = ({ error }) => {
    queued.delete(utterance);
    if (error === "not-allowed") byId("voice-note").hidden = false;
  };
  if (text) queued.set(utterance, Date.now());
  speechSynthesis.speak(utterance);
}

/** Let the page speak. Browsers allow that only once a tap has started some speech. */
export function unlockVoice() {
  byId("voice-note").hidden = true;
  speak("", "en");
}
