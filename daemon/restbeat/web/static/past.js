// What has been, on the station's page: the last alarms, the trends of tonight, and the reports of earlier nights.

import { LOCALE, t } from "./language.js";
import { $, clock, day, element, here, words } from "./page.js";

const MOST_ALARMS = 10, MOST_NIGHTS = 14;
const OUTCOMES = { real: t("Marked as real"), false: t("Marked as false"), bed_empty: t("The bed was empty") };
const alarms = new Map(); // by id

const began = (alarm) => alarm.since ?? alarm.time;

export function noteRecent(...events) {
  for (const event of events.filter(({ kind }) => kind !== "test")) alarms.set(event.alarm_id, { ...event, since: began(alarms.get(event.alarm_id) ?? event) });
  const latest = [...alarms.values()].sort((a, b) => began(b).localeCompare(began(a))).slice(0, MOST_ALARMS);
  const line = (alarm) => {
    const when = `${day(began(alarm)) === day(new Date().toISOString()) ? "" : `${day(began(alarm))} `}${clock(began(alarm))}`;
    const why = element("a", { href: here(`/alarms/${alarm.alarm_id}`), target: "_blank" }, t("Why it rang"));
    return element("li", {}, element("time", {}, when), [words(alarm.kind), OUTCOMES[alarm.outcome], ""].filter((each) => each != null).join(" \u00B7 "), why);
  };
  $("#recent ul").replaceChildren(...latest.map(line));
  $("#recent").hidden = !latest.length;
}

export async function takeUpRecent() {
  alarms.clear();
  noteRecent();
  const stored = await (await fetch(here("/alarms"))).json();
  noteRecent(...stored.filter(({ alarm_id }) => !alarms.has(alarm_id)));
}

export async function showTrends() {
  const answer = await fetch(here("/trends"));
  if (answer.ok) $("#trends").innerHTML = await answer.text(); // the server's own drawing, of figures only
}

export async function showNights() {
  const label = (night) => new Date(`${night}T12:00`).toLocaleDateString(LOCALE, { weekday: "short", day: "numeric", month: "short" });
  const nights = (await (await fetch(here("/nights"))).json()).slice(0, MOST_NIGHTS);
  $("#nights").replaceChildren(...(nights.length ? nights.map((night) => element("a", { href: here(`/nights/${night}`), target: "_blank" }, label(night))) : [t("No record")]));
}
