// A carer who has looked ends an alarm's episode, and says what they found.

import { t } from "./language.js";
import { $, about, element, send, showLines, words } from "./page.js";

const OUTCOMES = { real: t("It was real"), false: t("It was a false alarm"), bed_empty: t("The bed is empty") };
const title = element("h2", { id: "closing-title" }), because = element("div"), note = element("input", { maxLength: 200 });
let target = {};

async function close(outcome) {
  if (await send("/close", { ...target, outcome, note: note.value.trim() || undefined })) dialog.close();
}

const dialog = document.body.appendChild(element("dialog", { id: "closing" },
  element("header", {}, element("form", { method: "dialog" }, title, element("button", {}, t("Go back"))), element("p", { className: "said", role: "status" })),
  because,
  element("label", { className: "wide" }, `${t("A note, if you like")} `, note),
  element("div", { className: "row" }, ...Object.entries(OUTCOMES).map(([outcome, label]) => element("button", { onclick: () => close(outcome) }, label))),
));
dialog.setAttribute("aria-labelledby", title.id);

// The button for an alarm's card. It comes only once the alarm is quiet, so that the first tap always silences.
export function closeButton(alarm, station) {
  if (alarm.state !== "acknowledged" || alarm.kind === "test" || alarm.only_here || !alarm.because) return {};
  const open = () => {
    [target, title.textContent, note.value, $(".said", dialog).textContent] = [{ station, alarm_id: alarm.alarm_id }, about(alarm.label || station, t("{kind}: what did you find?", { kind: words(alarm.kind) })), "", ""];
    showLines(because, alarm.because, "");
    dialog.showModal();
  };
  return { [t("I have looked")]: open };
}
