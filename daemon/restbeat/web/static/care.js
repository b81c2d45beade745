// Pausing, away and the test of the alarms, for one station.

import { t } from "./language.js";
import { $, clock, day, send, words } from "./page.js";

export function watchWords(watch) {
  const values = { by: watch?.by ? t(", by {name}", { name: watch.by }) : "", time: clock(watch?.until) };
  if (watch?.state === "paused") return t("Alarms are paused until {time}{by}. A call still rings.", values);
  if (watch?.state !== "away") return null;
  if (!watch.until) return t("Away{by}. Alarms are off until someone is back in bed.", values);
  return t("Away{by}. Alarms are off until someone is back in bed, or until {time} if nobody gets up.", values);
}

export function testLines(test) {
  if (!test) return [t("The alarms have never been tested.")];
  const mark = ({ confirmed, expected }) => (confirmed ? "\u2713" : expected ? "\u2717" : "\u2013");
  return [t("Last tested on {date} at {time}.", { date: day(test.time), time: clock(test.time) }), ...test.results.map((each) => `${mark(each)} ${words(each.link)}: ${each.message}`)];
}

// Whoever holds the sound in an emergency must know that they do.
const isTroubled = (summary) => summary?.episodes?.length || summary?.level === "attention";
const agrees = (summary) => !isTroubled(summary) || confirm(`${summary.message}\n\n${t("Keep the alarms quiet all the same?")}`);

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
