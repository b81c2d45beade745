// The page of one alarm: a carer answers it, marks it, or takes up the suggested limit.

import { t } from "./language.js";
import { $, send, setText } from "./page.js";

const { alarm, base, who } = $("#deciding").dataset, outcomes = document.querySelectorAll("[data-outcome]");
const post = (path, command) => send(path, command, undefined, base + path);
let state;

// As on the live page, the first touch only silences.
function show(now) {
  state = now;
  $("#active").hidden = !["raised", "acknowledged"].includes(state);
  $("#active").className = state;
  $("#active button").hidden = state !== "raised";
  setText($("#active p"), state === "raised" ? t("{who}: this alarm is ringing now. Go and look.", { who }) : t("{who}: this alarm is acknowledged, and is not over.", { who }));
  for (const button of outcomes) button.disabled = state === "raised" || state === "unknown";
}

const feed = new EventSource(`${base}/feed`);
feed.onerror = () => state === "cleared" || show("unknown");
feed.onmessage = ({ data }) => {
  for (const event of JSON.parse(data)) {
    if (event.type === "hello") show("cleared");
    if (event.type === "alarm" && event.alarm_id === alarm) show(event.state);
  }
};

$("#active button").onclick = () => post("/acknowledge", { alarm_id: alarm });
for (const button of outcomes) {
  button.onclick = async () => {
    if (state !== "cleared" && !confirm(t("{who}: this ends the alarm. Have you looked at them?", { who }))) return;
    const answer = await post("/close", { alarm_id: alarm, outcome: button.dataset.outcome, note: $("#note").value.trim() || undefined });
    if (!answer) return;
    if ((await answer.json()).changed) location.reload();
    else $("#said").textContent = t("This alarm is too old to be marked.");
  };
}
for (const button of document.querySelectorAll("[data-limits]")) {
  button.onclick = async () => {
    if (!confirm(`${who}\n\n${$("#suggestion").textContent}\n\n${t("Make this change?")}`) || !(await post("/limits", JSON.parse(button.dataset.limits)))) return;
    $("#offer").replaceChildren(t("The change is made, and in force."));
  };
}
