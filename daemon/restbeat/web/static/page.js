// What both live pages share. Everything from outside reaches the page as text, never as markup.

import { LOCALE, t, translatePage, words } from "./language.js";
import { FAULTS } from "./texts.js";

const SILENT_MS = 6000;
const SAID_MS = 12_000;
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
const BASE = location.pathname.match(/^\/other(?=\/)/)?.[0] ?? "";
export const here = (path) => BASE + path;
export { words };
export const why = (reason) => (Object.hasOwn(REASONS, reason) ? REASONS[reason] : words(reason ?? "unknown"));
// Every time is by the server's clock, as in its charts and reports, wherever the browser is.
let offsetMin = 0, aheadMs = 0;
export const clock = (time) => (Date.parse(time) ? new Date(Date.parse(time) + 60_000 * offsetMin).toISOString().slice(11, 16) : "");
export const day = (time) => new Date(Date.parse(time) + 60_000 * offsetMin).toLocaleDateString(LOCALE, { timeZone: "UTC", weekday: "short", day: "numeric", month: "short", year: "numeric" });
export function lasted(since) {
  const minutes = Math.max(Math.floor((Date.now() + aheadMs - Date.parse(since)) / 60_000), 0);
  return minutes < 60 ? t("{count} min", { count: minutes }) : t("{hours} h {count} min", { hours: Math.floor(minutes / 60), count: minutes % 60 });
}

// Whom a text is about, where a page has several people.
export const about = (who, text) => (who ? `${who}: ${text}` : text);
export const whoAmI = () => localStorage.getItem("name") || undefined;

// Left alone while it says the same, so that a screen reader does not repeat it.
export function showLines(target, lines, className) {
  if (target.shown === (target.shown = JSON.stringify(lines))) return;
  target.replaceChildren(...lines.map((line) => element("p", { className }, line)));
}

// Each is whom it concerns, the part, and the installer's message. A carer who reads no English gets its meaning first.
export function showFaults(faults) {
  const target = $("#faults");
  if (target.shown === (target.shown = JSON.stringify(faults))) return;
  target.replaceChildren(...faults.map(([who, part, message]) => {
    const meaning = Object.entries(FAULTS).find(([pattern]) => part.match(`^(${pattern})$`))?.[1];
    if (!meaning) return element("div", { className: "fault" }, who ? `${who}, ${words(part).toLowerCase()}: ${message}` : `${words(part)}: ${message}`);
    const details = element("details", {}, element("summary", {}, t("For the installer")), element("p", { lang: "en" }, `${part}: ${message}`));
    return element("div", { className: "fault" }, about(who, meaning), details);
  }));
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

// In the open dialog, if there is one.
let unsaying;
export function say(text) {
  const said = $("dialog[open] .said") ?? $("#said");
  said.textContent = text;
  clearTimeout(unsaying);
  if (said.id === "said") unsaying = setTimeout(() => (said.textContent = ""), SAID_MS);
}

// Gives the answer, or null once it has said why there is none.
export async function send(path, command = {}, patienceMs = SILENT_MS, address = here(path)) {
  const headers = { "Content-Type": "application/json", ...adminHeaders() };
  const request = { method: "POST", headers, body: JSON.stringify({ by: whoAmI(), pin: $("#pin")?.value || undefined, ...command }) };
  const answer = await fetch(address, { ...request, signal: AbortSignal.timeout(patienceMs) }).catch(() => null);
  say(answer?.ok ? "" : answer?.status === 401 ? SIGN_IN : answer ? await answer.text() : t("That did not get through."));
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
      for (const { utc_offset_min, now_ms } of events.filter(({ type }) => type === "clock")) [offsetMin, aheadMs] = [utc_offset_min, now_ms - Date.now()];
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
