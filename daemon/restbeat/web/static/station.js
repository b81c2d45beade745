// The station's page.

import { LOCALE, t } from "./language.js";
import { noteAlarm, setLost, showAlarms } from "./alarms.js";
import { setUpCare, testLines, watchWords } from "./care.js";
import { closeButton } from "./closing.js";
import { $, element, follow, here, send, setHidden, setText, showFigure, showLines, why, words } from "./page.js";
import { alarmsBeside, noteBeside, setUpPlaces, showPlaces } from "./places.js";
import { choose, noteBeat, noteSensor, noteWave, setUpSensors, showSensors } from "./sensors.js";
import "./settings.js";

const TRENDS_EVERY_MS = 20_000;
const PATTERNS = { regular: t("Regular"), extra_beats: t("Extra beats"), irregular: t("Irregular") };
const alarms = new Map(), faults = new Map();
let latest = {}, name = "", switchedOff = [];

// Each tile: its title, what it says before its first event (or null to stay hidden), and how it reads one.
const TILES = {
  presence: [t("Presence"), t("Starting up"), (e) => (e.present ? [t("Present"), latest.movement?.moving ? t("Moving") : t("Still")] : [t("Empty"), t("Nobody is there")])],
  rhythm: [t("Rhythm"), t("Needs two minutes of beats"), (e) => e.pattern && [PATTERNS[e.pattern], t("No diagnosis")]],
  stress: [t("Stress"), t("Needs two minutes of beats"), (e) => e.stressed != null && [e.stressed ? t("Raised") : t("Calm"), t("Against their own rest")]],
  sleep: [t("Sleep"), t("Needs nine minutes"), (e) => e.stage && [e.stage === "wake" ? t("Awake") : t("Asleep"), t("{minutes} minutes ago", { minutes: Math.round((latest.signs.t - e.from_t) / 60) })]],
  posture: [t("Posture"), t("Not known; it needs sensor roles"), (e) => e.posture && [words(e.posture), t("By the clearer sensor")]],
  fetal: [t("Fetal heart"), null, (e) => e.bpm && [`${Math.round(e.bpm)} ${t("a minute")}`, t("Never for reassurance")]],
};

function showTiles() {
  const tiles = Object.entries(TILES).flatMap(([kind, [title, before, read]]) => {
    if (switchedOff.includes(kind)) return [];
    const event = ["sleep", "rhythm"].includes(kind) && latest.presence?.present === false ? { reason: "absent" } : latest[kind];
    const [figure, note] = (event && read(event)) || ["\u2013", event ? why(event.reason) : before];
    return note ? [[kind, title, figure, note]] : [];
  });
  if ($("#states").shown === ($("#states").shown = JSON.stringify(tiles))) return;
  $("#states").replaceChildren(...tiles.map(([id, title, figure, note]) => element("div", { id }, element("h3", {}, title), element("b", {}, figure), element("p", {}, note))));
}

// The station says how the person is. This page works out nothing of its own.
function showStatus() {
  const { summary, watch, limits, standing } = latest, off = watchWords(watch);
  setText($("#status"), summary?.message ?? t("Starting up."));
  const level = summary?.level ?? "unwatched";
  if ($("#status").dataset.level !== level) $("#status").dataset.level = level;
  setHidden($("#off"), !off);
  setText($("#off p"), off ?? "");
  showLines($("#notices"), [...Object.values(standing?.notices ?? {}), ...(standing?.unusual ?? []).map((line) => `${line}.`)], "notice");
  showLines($("#tested"), standing ? testLines(standing.last_test) : [], "");
  const inForce = limits && {
    breathing_stopped: t("A pause in breathing now alarms after {pause_s} s.", limits),
    sudden_change: t("A sudden change alarms at once outside {low_bpm} to {high_bpm} a minute.", limits),
  };
  setText($("#in-force"), Object.entries(inForce ?? {}).flatMap(([kind, text]) => (standing?.switched_off.includes(kind) ? [] : [text])).join(" "));
}

function showRate(event, value) {
  showFigure($(`#${event.type} .figure`), value);
  const said = { signal: event.quality >= 0.8 ? t("Good signal") : t("Fair signal"), share: `${Math.round(100 * event.quality)}\u00A0%`, channel: event.channel };
  const quality = t("{signal}, {share}, from {channel}", said);
  setText($(`#${event.type} .note`), value === null ? why(event.reason) : quality);
}

async function showPast() {
  const [trends, nights] = await Promise.all([fetch(here("/trends")), fetch(here("/nights"))]);
  if (!trends.ok || !nights.ok) return;
  $("#trends").innerHTML = await trends.text(); // the server's own drawing, of figures only
  const label = (night) => new Date(`${night}T12:00`).toLocaleDateString(LOCALE, { weekday: "short", day: "numeric", month: "short" });
  const links = (await nights.json()).slice(0, 7).map((night) => element("a", { href: here(`/nights/${night}`), target: "_blank" }, label(night)));
  if ($("#nights .row").textContent !== links.map((link) => link.textContent).join("")) $("#nights .row").replaceChildren(...links);
  $("#nights").hidden = !links.length;
}

const HANDLERS = {
  hello(about) {
    [latest, name, switchedOff] = [{}, about.label ?? about.station, about.off];
    alarms.clear();
    faults.clear();
    $("#locked").hidden = !about.locked;
    $("#name").textContent = name;
    $("#simulated").hidden = !about.simulated;
    $("#demo").hidden = !about.actions.length;
    $("#demo .row").replaceChildren(...about.actions.map((action) => element("button", { onclick: () => send("/act", { action }) }, action)));
    for (const type of ["heart_rate", "breathing_rate"]) latest[type] = { type, bpm: null, per_min: null, reason: "warming_up" };
    setUpSensors(about.channels);
    setUpPlaces(about);
    showPast().catch(() => {});
  },
  heart_rate: (event) => event.bpm === null && choose(null),
  alarm: (event) => noteAlarm(alarms, { ...event, page: here(`/alarms/${event.alarm_id}`) }),
  beside: ({ event }) => noteBeside(event),
  fault: (event) => (event.failed ? faults.set(event.part, event.message) : faults.delete(event.part)),
  beat: noteBeat,
  sensor: noteSensor,
  wave: noteWave,
};

// An alarm of the other side has the path of that side's page.
function buttonsFor(alarm) {
  if (alarm.state === "raised") return { [t("Acknowledge")]: () => send("/acknowledge", { alarm_id: alarm.alarm_id }, undefined, alarm.path && `${alarm.path}acknowledge`) };
  return alarm.path ? { [t("Go to that side")]: () => location.assign(alarm.path) } : closeButton(alarm);
}

function take(events) {
  for (const event of events) {
    HANDLERS[event.type]?.(event);
    latest[event.type] = event;
  }
  showAlarms([...alarms.values(), ...alarmsBeside()], name, buttonsFor);
  show();
}

// A hidden page still sounds its alarms, and draws nothing.
function show() {
  if (document.hidden || !latest.hello) return;
  showLines($("#faults"), [...faults].map(([part, text]) => `${words(part)}: ${text}`), "fault");
  showRate(latest.heart_rate, latest.heart_rate.bpm);
  showRate(latest.breathing_rate, latest.breathing_rate.per_min);
  showStatus();
  showPlaces(latest);
  showTiles();
  showSensors();
}

// A server that answers while its pipeline stands still has no news, and neither has the state it hands out first.
follow(take, (events) => events[0]?.type !== "hello" && events.some(({ type }) => type === "signs"), setLost);
setUpCare(() => latest.summary);
document.addEventListener("visibilitychange", show);
setInterval(() => document.hidden || showPast().catch(() => {}), TRENDS_EVERY_MS);
