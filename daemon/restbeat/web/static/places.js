// A shared bed. The page of each side shows how both are, and rings for both.

import { t } from "./language.js";
import { noteAlarm } from "./alarms.js";
import { $, element, setHidden, words } from "./page.js";

const alarms = new Map();
let about = {}, beside = {};

export function setUpPlaces(hello) {
  [about, beside] = [hello, {}];
  alarms.clear();
  setHidden($("#places"), !about.beside);
}

export function noteBeside(event) {
  if (event.type === "alarm") noteAlarm(alarms, { ...event, path: about.beside.path, page: `${about.beside.path}alarms/${event.alarm_id}` });
  beside[event.type] = event;
}

export const alarmsBeside = () => alarms.values();

const figure = (value) => (value == null ? "\u2013" : Math.round(value));
const linesOf = (place, latest) => [words(place), `${t("Heart")} ${figure(latest.heart_rate?.bpm)} \u00B7 ${t("Breathing")} ${figure(latest.breathing_rate?.per_min)}`, latest.summary?.message ?? t("Starting up.")];

export function showPlaces(latest) {
  if (!about.beside) return;
  const own = linesOf(about.place, latest), other = linesOf(about.beside.place, beside);
  if ($("#places").shown === ($("#places").shown = JSON.stringify([own, other]))) return;
  // The link itself stays, so that it is never replaced under a finger.
  if (!$("#places a")) $("#places").append(element("div", { ariaCurrent: "page" }), element("a"));
  $("#places a").href = about.beside.path;
  for (const [tile, [title, figures, message]] of [[$("#places div"), own], [$("#places a"), other]]) {
    if (!tile.children.length) tile.append(element("h3"), element("b"), element("p"));
    [title, figures, message].forEach((text, at) => (tile.children[at].textContent = text));
  }
}
