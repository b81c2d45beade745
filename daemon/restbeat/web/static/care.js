// Pausing, away and the test of the alarms, for one station.

import { $, clock, send } from "./page.js";

export function watchWords(watch) {
  const by = watch?.by ? `, by ${watch.by}` : "";
  if (watch?.state === "paused") return `Alarms are paused until ${clock(watch.until)}${by}. A call still rings.`;
  if (watch?.state !== "away") return null;
  return `Away${by}. Alarms are off until someone is back in bed${watch.until ? `, or until ${clock(watch.until)} if nobody gets up` : ""}.`;
}

// `target` gives what names the station in a command.
export function setUpCare(target = () => ({})) {
  for (const button of document.querySelectorAll("[data-deed]")) {
    const { deed, minutes } = button.dataset;
    button.onclick = async () => {
      if (await send(`/${deed}`, { ...target(), ...(minutes && { seconds: 60 * minutes }) })) $("dialog[open]")?.close();
    };
  }
}
