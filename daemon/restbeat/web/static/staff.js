// Named staff on a ward. A wrong PIN stops nothing: what is done is then recorded as unnamed.

import { t } from "./language.js";
import { $, element, send, setHidden, setText } from "./page.js";

const KEPT_MS = 10 * 60_000; // after the last touch, as the next person at this screen may be someone else
let forgetting;

export function setUpStaff(names) {
  setHidden($("#with-pin"), !names.length);
  $("#staff").replaceChildren(...names.map((value) => element("option", { value })));
  if (!$("#pin").value) setText($("#signed"), names.length ? t("With no PIN, what you do is recorded as unnamed.") : "");
}

async function check() {
  const known = $("#pin").value && (await (await send("/sign-in"))?.json())?.changed;
  if (!known) $("#pin").value = "";
  setText($("#signed"), known ? t("What you do is recorded under your name.") : t("With no PIN, what you do is recorded as unnamed."));
}

$("#pin").onchange = check;
$("input.name").addEventListener("change", () => $("#pin").value && check());
document.addEventListener("pointerdown", () => {
  clearTimeout(forgetting);
  forgetting = setTimeout(() => $("#pin").value && (($("#pin").value = ""), check()), KEPT_MS);
});
