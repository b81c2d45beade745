// The page of one alarm: a carer marks it, or takes up the suggested limit.

import { t } from "./language.js";
import { $, send } from "./page.js";

const { alarm, base } = $("#deciding").dataset;

async function decide(path, command, unchanged) {
  const answer = await send(path, command, undefined, base + path);
  if (!answer) return;
  if ((await answer.json()).changed) location.reload();
  else $("#said").textContent = unchanged;
}

for (const button of document.querySelectorAll("[data-outcome]")) {
  const command = () => ({ alarm_id: alarm, outcome: button.dataset.outcome, note: $("#note").value.trim() || undefined });
  button.onclick = () => decide("/close", command(), t("This alarm is too old to be marked."));
}
for (const button of document.querySelectorAll("[data-limits]")) {
  button.onclick = () => decide("/limits", JSON.parse(button.dataset.limits), t("That is already in force."));
}
