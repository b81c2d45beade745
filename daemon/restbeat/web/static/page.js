// What both live pages share. Everything from outside reaches the page as text, never as markup.

import { LOCALE, t, translatePage, words } from "./language.js";

const SILENT_MS = 6000;
const RETRY_MS = 1500;
const SIGN_IN = t("This page needs its token again. Reload it to sign in.");
const REASONS = {
  absent: t("Nobody is there"),
  movement: t("Moving"),
  poor_signal: t("The signal is too weak"),
  no_sensor: t("No sensor works"),
  warming_up: t("Starting up"),
  machine: t("A machine's rhythm hides the heart"),
  too_few_beats: t("Too few clear beats"),
  missed_beats: t("Too uneven and weak to count"),
  fast_and_uneven: t("Too fast and uneven to count"),
  slow_and_faint: t("Few beats are felt, and those faintly"),
  no_news: t("No news"),
  failure: t("The analysis has failed"),
  no_pulse: t("No heartbeat is found"),
  no_breathing: t("No breath is found"),
  partner: t("Hidden by the other side"),
  road: t("It shakes too much"),
  unseen: t("Neither sensed nor seen to leave"),
  irregular: t("The rhythm is irregular"),
  rest_not_known: t("Their rest is not known yet"),
  apnoea: t("Pauses in breathing stir the heart"),
  no_variability: t("The heart does not vary"),
  like_mother: t("Too like the mother's rate"),
};

export const $ = (selector, within = document) => within.querySelector(selector);
// In a shared bed each place has a page, and the same routes under its address.
export const here = (path) => location.pathname.replace(/\/$/, "") + path;
export { words };
export const why = (reason) => (Object.hasOwn(REASONS, reason) ? REASONS[reason] : words(reason ?? "unknown"));
// Every time is by the server's clock, as in its charts and reports, wherever the browser is.
let offsetMin = 0;
export const clock = (time) => (Date.parse(time) ? new Date(Date.parse(time) + 60_000 * offsetMin).toISOString().slice(11, 16) : "");
export const day = (time) => new Date(Date.parse(time) + 60_000 * offsetMin).toLocaleDateString(LOCALE, { timeZone: "UTC", weekday: "short", day: "numeric", month: "short", year: "numeric" });
export const whoAmI = () => localStorage.getItem("name") || undefined;

// Left alone while it says the same, so that a screen reader does not repeat it.
export function showLines(target, lines, className) {
  if (target.shown === (target.shown = JSON.stringify(lines))) return;
  target.replaceChildren(...lines.map((line) => element("p", { className }, line)));
}

export function setText(target, text) {
  if (target.textContent !== text) target.textContent = text;
}

export function setHidden(target, hidden) {
  if (target.hidden !== hidden) target.hidden = hidden;
}

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export function showFigure(target, value) {
  setText(target, value == null ? "\u2013" : `${Math.round(value)}`);
  target.classList.toggle("null", value == null);
}

export const adminHeaders = () => ($("#admin")?.value ? { "X-Admin-Token": encodeURIComponent($("#admin").value) } : {});

// Gives the answer, or null once it has said why there is none: in the open dialog, if there is one.
export async function send(path, command = {}, patienceMs = SILENT_MS, address = here(path)) {
  const headers = { "Content-Type": "application/json", ...adminHeaders() };
  const request = { method: "POST", headers, body: JSON.stringify({ by: whoAmI(), pin: $("#pin")?.value || undefined, ...command }) };
  const answer = await fetch(address, { ...request, signal: AbortSignal.timeout(patienceMs) }).catch(() => null);
  const said = $("dialog[open] .said") ?? $("#said");
  said.textContent = answer?.ok ? "" : answer?.status === 401 ? SIGN_IN : answer ? await answer.text() : t("That did not get through.");
  if (said.id === "said") setTimeout(() => (said.textContent = ""), SILENT_MS);
  return answer?.ok ? answer : null;
}

// `isNews` says whether a message shows that the figures are current. `onLink` is told whenever that changes.
export function follow(take, isNews, onLink) {
  let feed, heardAt, newsAt = performance.now(), lost = null;
  const setLost = (now) => {
    if (now === lost) return;
    document.body.classList.toggle("lost", (lost = now));
    $("#lost").hidden = !lost;
    $("#link").textContent = lost ? `\u25CB ${t("Not connected")}` : `\u25CF ${t("Live")}`;
    onLink(lost);
  };
  const connect = () => {
    feed?.close();
    heardAt = performance.now();
    feed = new EventSource(here("/feed"));
    feed.onmessage = ({ data }) => {
      const events = JSON.parse(data);
      heardAt = performance.now();
      offsetMin = events.find(({ type }) => type === "clock")?.utc_offset_min ?? offsetMin;
      for (const { role } of events.filter(({ type }) => type === "access")) document.body.dataset.role = role;
      take(events.filter(({ type }) => type !== "clock" && type !== "access"));
      if (isNews(events)) {
        newsAt = heardAt;
        setLost(false);
      }
    };
    feed.onerror = () => {
      feed.close();
      heardAt = performance.now() - SILENT_MS + RETRY_MS;
      setLost(true);
      // The page is not reloaded by itself, as that would end its sound.
      fetch("/", { method: "HEAD" }).then(({ status }) => setHidden($("#sign-in"), status !== 401), () => {});
    };
  };
  connect();
  setInterval(() => {
    if (performance.now() - newsAt > SILENT_MS) setLost(true);
    if (performance.now() - heardAt > SILENT_MS) connect();
  }, 500);
}

// A report comes translated, and holds people's own words.
if (!$(".report")) translatePage();
for (const field of document.querySelectorAll("input.name")) {
  field.value = whoAmI() ?? "";
  field.oninput = () => localStorage.setItem("name", field.value.trim());
}
