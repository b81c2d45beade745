// The ward's page. The station with no name stands for the broker.

import { setLost, showAlarms } from "./alarms.js";
import { setUpCare, watchWords } from "./care.js";
import { closeButton } from "./closing.js";
import { $, clock, element, follow, send, setText, showFigure, showLines, why, words } from "./page.js";

const RATES = { heart_rate: "heart", breathing_rate: "breathing" };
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
  const care = element("button", { ariaLabel: `Care for ${title}`, onclick: open }, "Care");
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
  for (const kind of Object.keys(RATES)) showFigure($(`.${kind}`, card), vitals?.[kind]?.value);
  const reason = vitals ? (vitals.heart_rate?.reason ?? vitals.breathing_rate?.reason) : "no_news";
  const off = gone ? null : watchWords(watch);
  card.classList.toggle("off", Boolean(off));
  card.dataset.level = summary?.level ?? "";
  // A station that has gone, or is of an earlier release, gives no summary.
  const without = alarms.length ? words(alarms[0].kind) : reason ? why(reason) : "No alarm";
  setText($(".note", card), `${alarms.length ? "\u26A0 " : ""}${summary?.message ?? without}`);
  showLines($(".more", card), [...(off ? [off] : []), ...Object.keys(notices).map((kind) => `Notice: ${words(kind)}`), ...unusual], "");
  $("button", card).hidden = !watch || gone;
}

function buttonsFor(alarm) {
  const { where: station, alarm_id, state, canRetire } = alarm;
  const retire = () => confirm(`Stop watching ${station}? It comes back when it reports again.`) && send("/retire", { station });
  return {
    ...(state === "raised" && { Acknowledge: () => send("/acknowledge", { station, alarm_id }) }),
    ...(!rows.get(station)?.gone && closeButton(alarm, station)),
    ...(canRetire && { Retire: retire }),
  };
}

function showSummary() {
  redraw = null;
  const alarms = [...rows.values()].flatMap((row) =>
    row.alarms.map((alarm, at) => ({ ...alarm, where: row.station, label: row.label, message: row.problem ? `${alarm.message} ${row.problem}` : alarm.message, canRetire: row.gone && row.station !== "" && at === 0 })),
  );
  const count = [...rows.values()].filter((row) => row.station && !row.retired).length;
  $("#count").textContent = count ? `${count} station${count === 1 ? "" : "s"}` : "No station has reported yet";
  const faults = [...rows.values()].flatMap(({ station, label, retired, faults }) =>
    Object.entries(retired ? {} : faults).map(([part, text]) => `${label || station || "Ward"}, ${words(part).toLowerCase()}: ${text}`),
  );
  showLines($("#faults"), faults, "fault");
  const cutOff = Boolean(rows.get("")?.gone);
  document.body.classList.toggle("cut-off", cutOff);
  if (!document.body.classList.contains("lost")) setText($("#link"), cutOff ? "\u25CB No broker" : "\u25CF Live");
  showAlarms(alarms, "Ward", buttonsFor);
}

function take(events) {
  for (const event of events) {
    if (event.type === "hello") {
      rows.clear();
      cards.clear();
      $("#stations").replaceChildren();
    } else if (event.type === "recent") {
      const line = (alarm) => element("li", {}, element("time", {}, clock(alarm.since ?? alarm.time)), `${rows.get(alarm.station)?.label || alarm.station}: ${alarm.message}`);
      $("#recent ul").replaceChildren(...event.alarms.reverse().map(line));
      $("#recent").hidden = !event.alarms.length;
    } else {
      rows.set(event.station, event);
      if (event.station) showStation(event);
    }
  }
  redraw ??= setTimeout(showSummary, 50);
}

setUpCare(() => rows.get(chosen)?.summary, () => ({ station: chosen }));
follow(take, () => true, setLost);
