// Pausing, away, turning and the test of the alarms, for one station.

import { t } from "./language.js";
import { $, about, clock, day, lasted, say, send, words } from "./page.js";

export function watchWords(watch) {
  const values = { by: watch?.by ? t(", by {name}", { name: watch.by }) : "", time: clock(watch?.until) };
  const afterwards = watch?.then ? ` ${t("Marked as away too, which goes on after the pause.")}` : "";
  if (watch?.state === "paused") return t("Alarms are paused until {time}{by}. A call still rings.", values) + afterwards;
  if (watch?.state !== "away") return null;
  if (!watch.until) return t("Away{by}. Alarms are off until someone is back in bed.", values);
  return t("Away{by}. Alarms are off until someone is back in bed, or until {time} if nobody gets up.", values);
}

// What they are doing and for how long, and when their next turn is due.
export function bedLines(bed) {
  const doing = bed?.state && t("{state} for {duration}", { state: words(bed.state), duration: lasted(bed.since) });
  return [doing, bed?.turn_due && t("Next turn by {time}", { time: clock(bed.turn_due) })].filter(Boolean);
}

export function testLines(test) {
  if (!test) return [t("The alarms have never been tested.")];
  const mark = ({ confirmed, expected, waiting }) => (waiting ? "\u2026" : confirmed ? "\u2713" : expected ? "\u2717" : "\u2013");
  const when = { date: day(test.time), time: clock(test.time) };
  const heading = test.results.some(({ waiting }) => waiting) ? t("The test of {time} is not finished.", when) : t("Last tested on {date} at {time}.", when);
  return [heading, ...test.results.map((each) => `${mark(each)} ${words(each.link)}: ${each.message}`)];
}

// Whoever holds the sound in an emergency must know that they do.
const isTroubled = (summary) => summary?.episodes?.length || summary?.level === "attention";
const agrees = (who, summary) => !isTroubled(summary) || confirm(`${about(who, summary.message)}\n\n${t("Keep the alarms quiet all the same?")}`);

// `chosen` gives whom the buttons are for: `who` by name, their `summary`, and on a ward their `station`.
export function setUpCare(chosen) {
  for (const button of document.querySelectorAll("[data-deed]")) {
    const { deed } = button.dataset;
    button.onclick = async () => {
      const { who, summary, station } = chosen();
      if (["pause", "away"].includes(deed) && !agrees(who, summary)) return;
      if (!(await send(`/${deed}`, { station, ...(deed === "pause" && { seconds: 60 * $("#minutes").value }) }))) return;
      $("dialog[open]")?.close();
      if (deed === "turned") say(about(who, t("The turn is recorded.")));
    };
  }
}

// Where a page has several people, each of these buttons says whom it is for.
export function nameButtons(who) {
  for (const button of document.querySelectorAll("[data-deed], [data-named]")) button.textContent = (button.plain ??= button.textContent) + (who ? ` \u00B7 ${who}` : "");
}
