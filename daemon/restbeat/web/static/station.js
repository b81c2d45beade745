// The station's page.

import { t } from "./language.js";
import { noteAlarm, setLost, showAlarms } from "./alarms.js";
import { bedLines, nameButtons, setUpCare, testLines, watchWords } from "./care.js";
import { closeButton } from "./closing.js";
import { $, about, element, follow, here, send, setHidden, setText, showFaults, showFigure, showLines, why, words } from "./page.js";
import { noteRecent, showNights, showTrends, takeUpRecent } from "./past.js";
import { alarmsBeside, headline, noteBeside, ownSide, setUpPlaces, showPlaces } from "./places.js";
import { choose, noteBeat, noteSensor, noteWave, setUpSensors, showSensors } from "./sensors.js";
import { refreshLimits } from "./settings.js";
import { isOpen, onOpening, showView } from "./views.js";

const TRENDS_EVERY_MS = 20_000;
const quietly = (show) => () => show().catch(() => {}); // the banner says when the station is lost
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
    const isLate = ["sleep", "rhythm", "stress"].includes(kind); // it tells of minutes ago, and must not reassure now
    if (isLate && latest.summary?.level === "emergency") return [];
    const event = isLate && latest.presence?.present === false ? { reason: "absent" } : latest[kind];
    const [figure, note] = (event && read(event)) || ["\u2013", event ? why(event.reason) : before];
    return note ? [[kind, title, figure, note]] : [];
  });
  if ($("#states").shown === ($("#states").shown = JSON.stringify(tiles))) return;
  $("#states").replaceChildren(...tiles.map(([id, title, figure, note]) => element("div", { id }, element("h3", {}, title), element("b", {}, figure), element("p", {}, note))));
}

function showStatus() {
  const { watch, limits, standing, bed_state } = latest, off = watchWords(watch), { level, text } = headline(latest);
  setText($("#status"), text);
  if ($("#status").dataset.level !== level) $("#status").dataset.level = level;
  setText($("#doing"), about(bedLines(bed_state).length && ownSide(), bedLines(bed_state).join(" \u00B7 ")));
  setHidden($("#off"), !off);
  setText($("#off p"), off ? about(ownSide(), off) : "");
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

const HANDLERS = {
  hello(station) {
    [latest, name, switchedOff] = [{}, station.label ?? station.station, station.off];
    alarms.clear();
    faults.clear();
    $("#locked").hidden = !station.locked;
    $("#name").textContent = name;
    $("#simulated").hidden = !station.simulated;
    $("#demo").hidden = !station.actions.length;
    $("#demo .row").replaceChildren(...station.actions.map((action) => element("button", { onclick: () => send("/act", { action }) }, t(action))));
    for (const type of ["heart_rate", "breathing_rate"]) latest[type] = { type, bpm: null, per_min: null, reason: "warming_up" };
    setUpSensors(station.channels);
    setUpPlaces(station);
    nameButtons(ownSide());
    for (const heading of document.querySelectorAll(".whose")) heading.textContent = ownSide() ?? "";
    [takeUpRecent, showTrends].forEach((show) => quietly(show)());
  },
  heart_rate: (event) => event.bpm === null && choose(null),
  alarm(event) {
    noteAlarm(alarms, { ...event, label: ownSide() ?? event.label, page: here(`/alarms/${event.alarm_id}`) });
    noteRecent(event);
  },
  setting: quietly(refreshLimits),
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
  showFaults([...faults].map((fault) => [ownSide(), ...fault]));
  showRate(latest.heart_rate, latest.heart_rate.bpm);
  showRate(latest.breathing_rate, latest.breathing_rate.per_min);
  showStatus();
  showPlaces(latest);
  showTiles();
  if (isOpen("sensors")) showSensors();
}

// A server that answers while its pipeline stands still has no news, and neither has the state it hands out first.
follow(take, (events) => events[0]?.type !== "hello" && events.some(({ type }) => type === "signs"), setLost);
setUpCare(() => ({ who: ownSide(), summary: latest.summary }));
onOpening("reports", quietly(showNights));
onOpening("", quietly(showTrends));
showView();
document.addEventListener("visibilitychange", show);
setInterval(() => !document.hidden && isOpen("") && quietly(showTrends)(), TRENDS_EVERY_MS);
