// A shared bed. The page of each side shows how both are, and rings for both.

import { t } from "./language.js";
import { noteAlarm } from "./alarms.js";
import { $, about, element, setHidden, words } from "./page.js";

const GRAVEST_FIRST = ["emergency", "attention", "unwatched", "ok", "empty"];
const alarms = new Map();
let hello = {}, beside = {};

const nameOf = ({ label, place }) => label ?? words(place);
// This side's name, where there is another.
export const ownSide = () => (hello.beside ? nameOf(hello) : null);

export function setUpPlaces(given) {
  [hello, beside] = [given, {}];
  alarms.clear();
  setHidden($("#places"), !hello.beside);
}

export function noteBeside(event) {
  const { path } = hello.beside;
  if (event.type === "alarm") noteAlarm(alarms, { ...event, label: nameOf(hello.beside), path, page: `${path}alarms/${event.alarm_id}` });
  beside[event.type] = event;
}

export const alarmsBeside = () => alarms.values();

// The summary of whoever is worse off. The station says how each is, and this page works out nothing of its own.
export function headline(latest) {
  const of = (who, summary) => ({ level: summary?.level ?? "unwatched", text: about(who, summary?.message ?? t("Starting up.")) });
  const both = [of(ownSide(), latest.summary), ...(hello.beside ? [of(nameOf(hello.beside), beside.summary)] : [])];
  return both.sort((a, b) => GRAVEST_FIRST.indexOf(a.level) - GRAVEST_FIRST.indexOf(b.level))[0];
}

const figure = (value) => (value == null ? "\u2013" : Math.round(value));
const linesOf = (side, { heart_rate, breathing_rate, summary }) => [summary?.level ?? "", nameOf(side), `${t("Heart")} ${figure(heart_rate?.bpm)} \u00B7 ${t("Breathing")} ${figure(breathing_rate?.per_min)}`, summary?.message ?? t("Starting up.")];

export function showPlaces(latest) {
  if (!hello.beside) return;
  const own = linesOf(hello, latest), other = linesOf(hello.beside, beside);
  if ($("#places").shown === ($("#places").shown = JSON.stringify([own, other]))) return;
  // The link itself stays, so that it is never replaced under a finger.
  if (!$("#places a")) $("#places").append(element("div", { ariaCurrent: "page" }), element("a"));
  $("#places a").href = hello.beside.path;
  for (const [tile, [level, ...texts]] of [[$("#places div"), own], [$("#places a"), other]]) {
    if (!tile.children.length) tile.append(element("h3"), element("b"), element("p"));
    tile.dataset.level = level;
    texts.forEach((text, at) => (tile.children[at].textContent = text));
  }
}
