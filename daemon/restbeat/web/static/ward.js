// The ward's page. The station with no name stands for the broker.

import { setLost, showAlarms } from "./alarms.js";
import { $, clock, element, follow, send, showFigure, why, words } from "./page.js";

const RATES = { heart_rate: "heart", breathing_rate: "breathing" };
const byName = new Intl.Collator([], { numeric: true });
const rows = new Map(), cards = new Map();
let redraw = null;

function addCard(name) {
  const figures = Object.entries(RATES).map(([kind, label]) => element("div", {}, element("b", { className: kind }), element("small", {}, label)));
  const card = element("section", {}, element("h2", {}, name), element("div", { className: "pair" }, ...figures), element("small", { className: "note" }));
  const next = [...$("#stations").children].find((other) => byName.compare(name, other.firstChild.textContent) < 0);
  cards.set(name, $("#stations").insertBefore(card, next ?? null));
}

function showStation({ station, vitals, alarms, retired }) {
  if (!cards.has(station)) addCard(station);
  const card = cards.get(station);
  card.hidden = retired;
  card.classList.toggle("alarmed", alarms.length > 0);
  for (const kind of Object.keys(RATES)) showFigure($(`.${kind}`, card), vitals?.[kind]?.value);
  const reason = vitals ? (vitals.heart_rate?.reason ?? vitals.breathing_rate?.reason) : "no_news";
  $(".note", card).textContent = alarms.length ? `\u26A0 ${words(alarms[0].kind)}` : reason ? why(reason) : "No alarm";
}

function buttonsFor({ where: station, alarm_id, state, canRetire }) {
  const retire = () => confirm(`Stop watching ${station}? It comes back when it reports again.`) && send("/retire", { station });
  return {
    ...(state === "raised" && { Acknowledge: () => send("/acknowledge", { station, alarm_id }) }),
    ...(canRetire && { Retire: retire }),
  };
}

function showSummary() {
  redraw = null;
  const alarms = [...rows.values()].flatMap((row) =>
    row.alarms.map((alarm, at) => ({ ...alarm, where: row.station, canRetire: row.gone && row.station !== "" && at === 0 })),
  );
  const count = [...rows.values()].filter((row) => row.station && !row.retired).length;
  $("#count").textContent = count ? `${count} station${count === 1 ? "" : "s"}` : "No station has reported yet";
  showAlarms(alarms, "Ward", buttonsFor);
}

function take(events) {
  for (const event of events) {
    if (event.type === "hello") {
      rows.clear();
      cards.clear();
      $("#stations").replaceChildren();
    } else if (event.type === "recent") {
      const line = (alarm) => element("li", {}, element("time", {}, clock(alarm.time)), `${alarm.station}: ${alarm.message}`);
      $("#recent ul").replaceChildren(...event.alarms.reverse().map(line));
      $("#recent").hidden = !event.alarms.length;
    } else {
      rows.set(event.station, event);
      if (event.station) showStation(event);
    }
  }
  redraw ??= setTimeout(showSummary, 50);
}

follow(take, () => true, setLost);
