// The list of alarms at the top of a page, and its sound.

import { $, clock, element, words } from "./page.js";

// When each pulse starts and when the pattern repeats, in seconds. They are the buzzer's own.
const PATTERNS = { high: [[0, 0.25, 0.5, 1, 1.25], 2.5], medium: [[0, 0.5, 1], 6.25] };
const audio = new AudioContext();
const cards = new Map();
let priority = null, lost = false, muted = false, nextAt = 0;

const urgency = (alarm) => 2 * (alarm.state === "raised") + (alarm.priority !== "medium");

function card(alarm, buttons) {
  const raised = alarm.state === "raised";
  const title = `${raised ? "\u26A0" : "\u2713"} ${alarm.where ? `${alarm.where}: ` : ""}${words(alarm.kind)}`;
  const facts = [raised ? `${words(alarm.priority)} priority` : "Acknowledged", clock(alarm.time)].filter(Boolean);
  return element(
    "div",
    { className: `alert ${alarm.priority === "medium" ? "medium" : "high"} ${raised ? "raised" : "acknowledged"}` },
    element("div", {}, element("b", {}, title), element("p", {}, alarm.message), element("small", {}, facts.join(" \u00B7 "))),
    ...Object.entries(buttons).map(([label, onclick]) => element("button", { onclick }, label)),
  );
}

// A card that has not changed is left alone, so that its button does not vanish under a finger.
export function showAlarms(alarms, title, buttonsFor) {
  const sorted = [...alarms].sort((a, b) => urgency(b) - urgency(a));
  const wanted = new Map(sorted.map((alarm) => [JSON.stringify(alarm), alarm]));
  for (const [key, old] of cards) if (!wanted.has(key) && cards.delete(key)) old.remove();
  [...wanted].forEach(([key, alarm], at) => {
    if (!cards.has(key)) cards.set(key, card(alarm, buttonsFor(alarm)));
    const there = $("#alarms").children[at] ?? null;
    if (there !== cards.get(key)) $("#alarms").insertBefore(cards.get(key), there);
  });
  const now = sorted[0]?.state !== "raised" ? null : sorted[0].priority === "medium" ? "medium" : "high";
  if (now !== priority) nextAt = 0;
  priority = now;
  document.title = `${priority ? "\u26A0 ALARM " : ""}${title} \u00B7 Restbeat`;
  sound();
}

// A page that has lost its feed is no longer watching, and says so aloud.
export function setLost(now) {
  lost = now;
}

function sound() {
  const on = audio.state === "running" && !muted;
  $("#sound").textContent = on ? "Sound is on" : "Sound is off";
  const pattern = PATTERNS[priority ?? (lost ? "medium" : null)];
  if (!on || !pattern || audio.currentTime < nextAt) return;
  nextAt = audio.currentTime + pattern[1];
  for (const after of pattern[0]) {
    const tone = new OscillatorNode(audio, { type: "triangle", frequency: priority === "high" ? 880 : 660 });
    tone.connect(audio.destination);
    tone.start(audio.currentTime + after);
    tone.stop(audio.currentTime + after + 0.15);
  }
}

// Browsers allow sound only after a touch.
$("#sound").onclick = () => {
  muted = audio.state === "running" && !muted;
  audio.resume().then(sound);
};
setInterval(sound, 250);
