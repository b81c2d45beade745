// A page's sound, and its screen staying on. A page that cannot sound says so.

import { t } from "./language.js";
import { $, setHidden, setText } from "./page.js";

// When each pulse starts and when the pattern repeats, in seconds. They are the buzzer's own.
const PATTERNS = { high: [[0, 0.25, 0.5, 1, 1.25], 2.5], medium: [[0, 0.5, 1], 6.25] };
// On an iPhone, any other type of session is muted by the silent switch.
if (navigator.audioSession) navigator.audioSession.type = "playback";
const audio = new AudioContext();
let priority = null, lost = false, muted = false, nextAt = 0, awake = null;

export function ring(now) {
  if (now !== priority) nextAt = 0;
  priority = now;
  sound();
}

// A page that has lost its feed is no longer watching, and says so aloud.
export function setLost(now) {
  lost = now;
}

function sound() {
  const on = audio.state === "running" && !muted;
  setText($("#sound"), on ? t("Sound is on") : t("Sound is off"));
  setHidden($("#mute"), on);
  setHidden($("#may-lock"), !on || Boolean(awake && !awake.released));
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

// A phone interrupts the sound, and lets go of the screen, whenever the page is left.
async function wakeUp() {
  audio.resume().then(sound, sound);
  if (!awake || awake.released) awake = await navigator.wakeLock?.request("screen").catch(() => null);
}

// Browsers allow sound only after a touch, and any touch will do.
document.addEventListener("click", ({ target }) => {
  if (target === $("#sound")) muted = audio.state === "running" && !muted;
  if (target === $("#mute")) muted = false;
  wakeUp();
});
document.addEventListener("visibilitychange", wakeUp);
addEventListener("pageshow", wakeUp);
setInterval(sound, 250);
