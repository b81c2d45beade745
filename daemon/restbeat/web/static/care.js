// Pausing, away and the test of the alarms, for one station.

import { $, clock, day, send, words } from "./page.js";

export function watchWords(watch) {
  const by = watch?.by ? `, by ${watch.by}` : "";
  if (watch?.state === "paused") return `Alarms are paused until ${clock(watch.until)}${by}. A call still rings.`;
  if (watch?.state !== "away") return null;
  return `Away${by}. Alarms are off until someone is back in bed${watch.until ? `, or until ${clock(watch.until)} if nobody gets up` : ""}.`;
}

export function testLines(test) {
  if (!test) return ["The alarms have never been tested."];
  const mark = ({ confirmed, expected }) => (confirmed ? "\u2713" : expected ? "\u2717" : "\u2013");
  return [`Last tested on ${day(test.time)} at ${clock(test.time)}.`, ...test.results.map((each) => `${mark(each)} ${words(each.link)}: ${each.message}`)];
}

// Whoever holds the sound in an emergency must know that they do.
const isTroubled = (summary) => summary?.episodes?.length || summary?.level === "attention";
const agrees = (summary) => !isTroubled(summary) || confirm(`${summary.message}\n\nKeep the alarms quiet all the same?`);

// `summary` gives how the person is, and `target` what names the station in a command.
export function setUpCare(summary, target = () => ({})) {
  for (const button of document.querySelectorAll("[data-deed]")) {
    const { deed, minutes } = button.dataset;
    button.onclick = async () => {
      if (["pause", "away"].includes(deed) && !agrees(summary())) return;
      if (await send(`/${deed}`, { ...target(), ...(minutes && { seconds: 60 * minutes }) })) $("dialog[open]")?.close();
    };
  }
}
