// The alarms at the top of a page. Those that wait for someone stay in sight, and nothing moves under a pointer.

import { t } from "./language.js";
import { $, clock, element, setText, words } from "./page.js";
import { ring } from "./sound.js";

export { setLost } from "./sound.js";

const HELD_MS = 1500; // after a touch or a move of the pointer, in which every card keeps its place
const DEAF_MS = 800; // after a button has appeared or moved, in which it takes no click
const MOST_BANNERS = 0.5; // of the screen
const cards = new Map(); // by station and alarm
let wanted = new Map(), buttonsFor = () => ({}), touchedAt = -Infinity;

const keyOf = (alarm) => JSON.stringify([alarm.where, alarm.alarm_id]);
const isRaised = (alarm) => alarm.state === "raised";
const isHigh = (alarm) => alarm.priority !== "medium";

function placeOf(button) {
  const { x, y } = button.getBoundingClientRect();
  return `${Math.round(x)} ${Math.round(y)}`;
}

function isDeaf(button) {
  if (button.place !== (button.place = placeOf(button))) button.movedAt = performance.now();
  const deaf = performance.now() - button.movedAt < DEAF_MS;
  button.ariaDisabled = deaf;
  return deaf;
}

function fill(card, alarm) {
  if (card.shown === (card.shown = JSON.stringify(alarm))) return;
  const raised = isRaised(alarm), where = alarm.label || alarm.where;
  const title = `${where ? `${where}: ` : ""}${words(alarm.kind)}`;
  const began = clock(alarm.since ?? alarm.time);
  const urgency = isHigh(alarm) ? t("High priority") : t("Medium priority"), answer = alarm.by ? t("Acknowledged by {name}", { name: alarm.by }) : t("Acknowledged");
  const facts = [raised ? urgency : answer, alarm.only_here && t("on this page only; the station will be told when it can be"), began && t("since {time}", { time: began })];
  const why = alarm.page && alarm.kind !== "test" ? [" \u00B7 ", element("a", { href: alarm.page, target: "_blank" }, t("Why it rang"))] : [];
  const buttons = Object.entries(buttonsFor(alarm)).map(([label, act]) =>
    element("button", { ariaLabel: `${label} ${title}`, onclick: ({ target }) => isDeaf(target) || act() }, label),
  );
  const heading = element("b", {}, `${raised ? "\u26A0" : "\u2713"} ${title}`);
  card.className = `alert ${isHigh(alarm) ? "high" : "medium"} ${raised ? "raised" : "acknowledged"}`;
  card.replaceChildren(element("div", {}, heading, element("p", {}, alarm.message), element("small", {}, facts.filter(Boolean).join(" \u00B7 "), ...why)), ...buttons);
}

function arrange(list, alarms) {
  alarms.forEach((alarm, at) => {
    const card = cards.get(keyOf(alarm));
    if (list.children[at] !== card) list.insertBefore(card, list.children[at] ?? null);
  });
}

// A person's emergency goes before a station that is missed, and a test after all that is real.
const isOfStation = (alarm) => /^(station|broker)_/.test(alarm.kind);
const isTest = (alarm) => alarm.kind === "test";
const isWaiting = (alarm) => isRaised(alarm) && !isTest(alarm);

// All banners stay in sight while they leave room for the page. Beyond that only the ringing ones do, and none is cut off.
function makeRoom() {
  const height = [...document.querySelectorAll("#banners :is(#lost, .alert, #off, #missed, .fault)")].reduce((sum, each) => sum + each.offsetHeight, 0);
  document.body.classList.toggle("crowded", height > MOST_BANNERS * innerHeight);
}

function draw() {
  makeRoom();
  if (!cards.size && !wanted.size) return;
  const held = performance.now() - touchedAt < HELD_MS;
  for (const [key, card] of cards) {
    card.style.height = held ? card.style.height || `${card.getBoundingClientRect().height}px` : "";
    card.style.visibility = wanted.has(key) ? "" : "hidden";
    if (!held && !wanted.has(key) && cards.delete(key)) card.remove();
  }
  for (const [key, alarm] of wanted) {
    if (!cards.has(key)) cards.set(key, $(isWaiting(alarm) ? "#ringing" : "#answered").appendChild(element("div")));
    fill(cards.get(key), alarm);
  }
  const sorted = [...wanted.values()].sort((a, b) => isTest(a) - isTest(b) || isOfStation(a) - isOfStation(b) || isHigh(b) - isHigh(a)), raised = sorted.filter(isWaiting);
  if (!held) {
    arrange($("#answered"), sorted.filter((alarm) => !isWaiting(alarm)));
    arrange($("#ringing"), raised);
  }
  $("#ringing").dataset.more = $("#ringing").scrollHeight > $("#ringing").clientHeight + 8 ? t("{count} alarms are waiting. Scroll for more.", { count: raised.length }) : "";
  document.querySelectorAll("#alarms button").forEach(isDeaf);
}

// `alarms` are one person's, by kind.
export function noteAlarm(alarms, event) {
  if (event.state !== "cleared") alarms.set(event.kind, event);
  else if (alarms.get(event.kind)?.alarm_id === event.alarm_id) alarms.delete(event.kind); // an older one may be labelled late
}

export function showAlarms(alarms, title, buttons) {
  const before = wanted;
  [wanted, buttonsFor] = [new Map([...alarms].map((alarm) => [keyOf(alarm), alarm])), buttons];
  const raised = [...wanted.values()].filter(isRaised);
  // A dialog must not cover a new alarm.
  if (raised.some((alarm) => before.get(keyOf(alarm))?.state !== "raised")) $("dialog[open]")?.close();
  setText($("title"), `${raised.length ? `\u26A0 ${t("ALARM")} ` : ""}${title} \u00B7 Restbeat`);
  ring(raised.some(isHigh) ? "high" : raised.length ? "medium" : null);
  draw();
}

for (const kind of ["pointerdown", "pointermove"]) $("#alarms").addEventListener(kind, () => (touchedAt = performance.now()));
setInterval(draw, 200);
