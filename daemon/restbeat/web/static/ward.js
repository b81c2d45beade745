// The ward's page. The station with no name stands for the broker.

import { LOCALE, t } from "./language.js";
import { setLost, showAlarms } from "./alarms.js";
import { setUpCare, testLines, watchWords } from "./care.js";
import { closeButton } from "./closing.js";
import { showDevices } from "./devices.js";
import { $, clock, element, follow, send, setText, showFigure, showLines, why, words } from "./page.js";
import { setUpStaff } from "./staff.js";

const RATES = { heart_rate: t("beats a minute"), breathing_rate: t("breaths a minute") };
const RETIRING = t("If the bed is no longer in use, Retire takes it off this page until it reports again.");
const byName = new Intl.Collator([], { numeric: true });
const rows = new Map(), cards = new Map();
let redraw = null, chosen = null;

function addCard(name, label, url) {
  const figures = Object.entries(RATES).map(([kind, label]) => element("div", {}, element("b", { className: kind }), element("small", {}, label)));
  const title = label || name;
  const open = () => {
    [chosen, $("#bed-name").textContent, $("#bed .said").textContent] = [name, title, ""];
    $("#bed").showModal();
  };
  const care = element("button", { ariaLabel: t("Care for {bed}", { bed: title }), onclick: open }, t("Care"));
  const card = element("section", {}, element("h2", {}, url ? element("a", { href: url, target: "_blank" }, title) : title),
    element("div", { className: "pair" }, ...figures), element("small", { className: "note" }), element("div", { className: "more" }), care);
  const next = [...$("#stations").children].find((other) => byName.compare(title, other.firstChild.textContent) < 0);
  cards.set(name, $("#stations").insertBefore(card, next ?? null));
}

function showStation({ station, label, url, vitals, summary, alarms, retired, gone, watch, notices = {}, unusual = [] }) {
  if (!cards.has(station)) addCard(station, label, url);
  const card = cards.get(station);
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
  $("button", card).hidden = !watch || gone;
}

// The ward's own alarms have no page.
const pageOf = (alarm, row) => (row?.url && alarm.alarm_id !== alarm.kind ? `${row.url.split("?")[0].replace(/\/$/, "")}/alarms/${encodeURIComponent(alarm.alarm_id)}` : alarm.url);

function buttonsFor(alarm) {
  const { where: station, alarm_id, state, canRetire } = alarm;
  const retire = () => confirm(t("Stop watching {station}? It comes back when it reports again.", { station })) && send("/retire", { station });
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
  const failures = ({ last_test }) => last_test?.results.filter((each) => !each.confirmed && each.expected) ?? [];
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
  const faults = [...rows.values()].flatMap(({ station, label, retired, faults }) =>
    Object.entries(retired ? {} : faults).map(([part, text]) => `${label || station || t("Ward")}, ${words(part).toLowerCase()}: ${text}`),
  );
  showLines($("#faults"), [rows.get("")?.problem, ...faults].filter(Boolean), "fault");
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
    } else if (event.type === "recent") {
      showRecent(event.alarms);
    } else {
      rows.set(event.station, event);
      if (event.station) showStation(event);
    }
  }
  redraw ??= setTimeout(showSummary, 50);
}

setUpCare(() => rows.get(chosen)?.summary, () => ({ station: chosen }));
$("#noting").onsubmit = async (event) => {
  event.preventDefault();
  if (!(await send("/note", { station: chosen, note: $("#noting input").value }))) return;
  $("#noting").reset();
  $("#bed").close();
};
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
