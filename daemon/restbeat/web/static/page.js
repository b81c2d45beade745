// What both live pages share. Everything from outside reaches the page as text, never as markup.

const SILENT_MS = 6000;
const RETRY_MS = 1500;
const REASONS = {
  absent: "Nobody is there",
  movement: "Moving",
  poor_signal: "The signal is too weak",
  no_sensor: "No sensor works",
  warming_up: "Starting up",
  machine: "A machine's rhythm hides the heart",
  too_few_beats: "Too few clear beats",
  irregular: "The rhythm is irregular",
  like_mother: "Too like the mother's rate",
};

export const $ = (selector, within = document) => within.querySelector(selector);
export const words = (name) => name.charAt(0).toUpperCase() + name.slice(1).replaceAll("_", " ");
export const why = (reason) => (Object.hasOwn(REASONS, reason) ? REASONS[reason] : words(reason ?? "unknown"));
export const clock = (time) => (Date.parse(time) ? new Date(time).toLocaleTimeString([], { timeStyle: "short" }) : "");

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export function showFigure(target, value) {
  target.textContent = value == null ? "\u2013" : Math.round(value);
  target.classList.toggle("null", value == null);
}

export async function send(path, command) {
  const request = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(command) };
  const answer = await fetch(path, { ...request, signal: AbortSignal.timeout(SILENT_MS) }).catch(() => null);
  if (answer?.ok) return;
  const notice = element("p", { className: "fault" }, answer ? await answer.text() : "That did not get through.");
  $("#faults").before(notice);
  setTimeout(() => notice.remove(), SILENT_MS);
}

// `isNews` says whether a message shows that the figures are current. `onLink` is told whenever that changes.
export function follow(take, isNews, onLink) {
  let feed, heardAt, newsAt = performance.now(), lost = null;
  const setLost = (now) => {
    if (now === lost) return;
    document.body.classList.toggle("lost", (lost = now));
    $("#lost").hidden = !lost;
    $("#link").textContent = lost ? "\u25CB Not connected" : "\u25CF Live";
    onLink(lost);
  };
  const connect = () => {
    feed?.close();
    heardAt = performance.now();
    feed = new EventSource("/feed");
    feed.onmessage = ({ data }) => {
      const events = JSON.parse(data);
      heardAt = performance.now();
      take(events);
      if (isNews(events)) {
        newsAt = heardAt;
        setLost(false);
      }
    };
    feed.onerror = () => {
      feed.close();
      heardAt = performance.now() - SILENT_MS + RETRY_MS;
      setLost(true);
    };
  };
  connect();
  setInterval(() => {
    if (performance.now() - newsAt > SILENT_MS) setLost(true);
    if (performance.now() - heardAt > SILENT_MS) connect();
  }, 500);
}
