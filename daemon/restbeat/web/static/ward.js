// The ward's page. The station with no name stands for the broker.

import { LOCALE, t } from "./language.js";
import { setLost, showAlarms } from "./alarms.js";
import { bedLines, nameButtons, setUpCare, testLines, watchWords } from "./care.js";
import { closeButton } from "./closing.js";
import { showDevices } from "./devices.js";
import { openNotes } from "./notes.js";
import { $, clock, element, follow, send, setHidden, setText, showFaults, showFigure, showLines, why, words } from "./page.js";
import { setUpStaff } from "./staff.js";

const RATES = { heart_rate: t("beats a minute"), breathing_rate: t("breaths a minute") };
const RETIRING = t("If the bed is no longer in use, Retire takes it off this page until it reports again.");
const byName = new Intl.Collator([], { numeric: true });
const rows = new Map(), cards = new Map();
let redraw = null, chosen = null;

const titleOf = (name) => rows.get(name)?.label || name;

function openBed(name) {
  [chosen, $("#bed-name").textContent, $("#bed .said").textContent] = [name, titleOf(name), ""];
  nameButtons(titleOf(name));
  setHidden($("#deeds"), !takesCommands(rows.get(name)));
  openNotes(name);
  $("#bed").showModal();
}

const takesCommands = (row) => Boolean(row.watch) && !row.gone;

function addCard(name, url) {
  const figures = Object.entries(RATES).map(([kind, label]) => element("div", {}, element("b", { className: kind }), element("small", {}, label)));
  const care = element("button", { className: "for-carers", onclick: () => openBed(name) }, t("Care"));
  const card = element("section", {}, element("h2", {}, element(url ? "a" : "span", url ? { href: url, target: "_blank" } : {})),
    element("div", { className: "pair" }, ...figures), element("small", { className: "note" }), element("div", { className: "doing" }), element("div", { className: "more" }), care);
  cards.set(name, $("#stations").appendChild(card));
}

// An alarm first, then whoever is up or about to be, and then by when their next turn is due.
function dueOf({ alarms, bed_state }) {
  const now = alarms.some(({ kind }) => kind !== "test") ? 0 : ["sitting_up", "out"].indexOf(bed_state?.state) + 1 || null;
  return now ?? (Date.parse(bed_state?.turn_due) || Number.MAX_SAFE_INTEGER - (bed_state?.state === "restless"));
}

function arrange() {
  const byDue = $("#order select").value === "due" ? (a, b) => dueOf(rows.get(a)) - dueOf(rows.get(b)) : () => 0;
  [...cards.keys()].sort((a, b) => byDue(a, b) || byName.compare(titleOf(a), titleOf(b))).forEach((name, at) => {
    if ($("#stations").children[at] !== cards.get(name)) $("#stations").insertBefore(cards.get(name), $("#stations").children[at]);
  });
}

function showStation({ station, url, vitals, summary, bed_state, alarms, retired, gone, watch, notices = {}, unusual = [] }) {
  if (!cards.has(station)) addCard(station, url);
  const card = cards.get(station);
  setText($("h2 > *", card), titleOf(station));
  $("button", card).ariaLabel = t("Care for {bed}", { bed: titleOf(station) });
  showLines($(".doing", card), bedLines(bed_state), "");
  card.hidden = retired;
  card.classList.toggle("alarmed", alarms.length > 0);
  const ringing = alarms.some(({ state }) => state === "raised");
  card.classList.toggle("ringing", ringing);
  for (const kind of Object.keys(RATES)) showFigure($(`.${kind}`, card), vitals?.[kind]?.value);
  const reason = vitals ? (vitals.heart_rate?.reason ?? vitals.breathing_rate?.reason) : "no_news";
  const off = gone ? null : watchWords(watch);
  card.classList.toggle("off", Boolean(off));
  card.dataset.level = summary?.level ?? "";
  // A station that has gone, or is of an earlier release, gives no summary.
  const without = alarms.length ? words(alarms[0].kind) : reason ? why(reason) : t("No alarm");
  setText($(".note", card), `${ringing ? "\u26A0 " : alarms.length ? `\u2713 ${t("Acknowledged")}. ` : ""}${summary?.message ?? without}`);
  showLines($(".more", card), [...(off ? [off] : []), ...Object.keys(notices).map((kind) => t("Notice: {kind}", { kind: words(kind) })), ...unusual], "");
  if (station === chosen) setHidden($("#deeds"), !takesCommands({ watch, gone }));
}

// The ward's own alarms have no page.
const pageOf = (alarm, row) => (row?.url && alarm.alarm_id !== alarm.kind ? `${row.url.split("?")[0].replace(/\/$/, "")}/alarms/${encodeURIComponent(alarm.alarm_id)}` : alarm.url);

function buttonsFor(alarm) {
  const { where: station, alarm_id, state, canRetire } = alarm;
  const retire = () => confirm(t("Stop watching {station}? It comes back when it reports again.", { station: titleOf(station) })) && send("/retire", { station });
  return {
    ...(state === "raised" && { [t("Acknowledge")]: () => send("/acknowledge", { station, alarm_id }) }),
    ...(!rows.get(station)?.gone && closeButton(alarm, station)),
    ...(canRetire && { [t("Retire")]: retire }),
  };
}

// Failures first. A link that confirmed is only counted.
function showTests() {
  const tested = [...rows.values()].filter((row) => row.station && !row.retired && row.watch);
  const state = JSON.stringify(tested.map((row) => [row.station, row.last_test, row.gone]));
  if ($("#tests").shown === ($("#tests").shown = state)) return;
  const failures = ({ last_test }) => last_test?.results.filter((each) => !each.confirmed && (each.expected || each.waiting)) ?? [];
  const line = (row) => {
    const [when, ...failed] = testLines(row.last_test && { ...row.last_test, results: failures(row) });
    const confirmed = row.last_test?.results.filter((each) => each.confirmed).map((each) => each.link) ?? [];
    const lines = [`${row.label || row.station}: ${when}`, row.gone && `\u2717 ${t("It cannot be tested now.")}`, ...failed, confirmed.length && `\u2713 ${LOCALE.length ? confirmed.map(words).join(", ") : words(confirmed.join(", "))}`];
    return element("li", {}, element("div", {}, ...lines.filter(Boolean).map((text) => element("p", {}, text))));
  };
  $("#tests ul").replaceChildren(...tested.sort((a, b) => failures(b).length - failures(a).length || byName.compare(a.station, b.station)).map(line));
}

function showRecent(alarms) {
  const told = (alarm) => `${rows.get(alarm.station)?.label || alarm.station}: ${alarm.message}`, when = (alarm) => clock(alarm.since ?? alarm.time);
  const why = (alarm, href = pageOf(alarm, rows.get(alarm.station))) => (href ? [" ", element("a", { href, target: "_blank" }, t("Why it rang"))] : []);
  $("#recent ul").replaceChildren(...alarms.reverse().map((alarm) => element("li", {}, element("time", {}, when(alarm)), told(alarm), ...why(alarm))));
  $("#recent").hidden = !alarms.length;
  const missed = alarms.filter((alarm) => alarm.missed);
  showLines($("#missed div"), [t("These alarms came and ended while this ward was cut off:"), ...missed.map((alarm) => `${when(alarm)} ${told(alarm)}`)], "");
  $("#missed").hidden = !missed.length;
}

function showSummary() {
  redraw = null;
  const alarms = [...rows.values()].flatMap((row) =>
    row.alarms.map((alarm, at) => ({ ...alarm, where: row.station, label: row.label, page: pageOf(alarm, row), ...(row.gone && row.station !== "" && at === 0 && { canRetire: true, message: `${alarm.message} ${RETIRING}` }) })),
  );
  const count = [...rows.values()].filter((row) => row.station && !row.retired).length;
  $("#count").textContent = count ? count === 1 ? t("1 station") : t("{count} stations", { count }) : t("No station has reported yet");
  const faults = [...rows.values()].flatMap(({ station, retired, faults }) => Object.entries(retired ? {} : faults).map((fault) => [titleOf(station) || t("Ward"), ...fault]));
  showFaults([...(rows.get("")?.problem ? [[null, "broker", rows.get("").problem]] : []), ...faults]);
  arrange();
  showTests();
  const cutOff = Boolean(rows.get("")?.gone);
  document.body.classList.toggle("cut-off", cutOff);
  if (!document.body.classList.contains("lost")) setText($("#link"), cutOff ? `\u25CB ${t("No broker")}` : `\u25CF ${t("Live")}`);
  showAlarms(alarms, t("Ward"), buttonsFor);
}

function take(events) {
  for (const event of events) {
    if (event.type === "hello") {
      setUpStaff(event.staff);
      rows.clear();
      cards.clear();
      $("#stations").replaceChildren();
    } else if (event.type === "staff") {
      setUpStaff(event.names);
    } else if (event.type === "recent") {
      showRecent(event.alarms);
    } else {
      rows.set(event.station, event);
      if (event.station) showStation(event);
    }
  }
  redraw ??= setTimeout(showSummary, 50);
}

setUpCare(() => ({ who: titleOf(chosen), summary: rows.get(chosen)?.summary, station: chosen }));
$("#order select").value = localStorage.getItem("order") ?? "name";
$("#order select").onchange = ({ target }) => (localStorage.setItem("order", target.value), arrange());
setInterval(() => [...cards.keys()].forEach((name) => showStation(rows.get(name))), 20_000); // the minutes go by

async function showFleet() {
  const answer = $("#fleet").open && (await fetch("/fleet").catch(() => null));
  if (answer?.ok) $("#fleet div").innerHTML = await answer.text(); // the server has escaped the names
}

$("#paired").ontoggle = showDevices;
$("#fleet").ontoggle = showFleet;
setInterval(showFleet, 60_000);
$("#missed button").onclick = () => send("/seen-missed");
$("#test-all").onclick = () => confirm(t("Every bed will sound a test alarm for up to a minute. Go on?")) && send("/test-all", {}, 60_000);
follow(take, () => true, setLost);
