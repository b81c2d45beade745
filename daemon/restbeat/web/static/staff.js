// Named staff on a ward. A wrong PIN stops nothing: what is done is then recorded as unnamed.

import { t } from "./language.js";
import { $, element, send, setHidden, setText } from "./page.js";

const KEPT_MS = 10 * 60_000; // after the last touch or key, as the next person at this screen may be someone else
let names = [], usedAt = 0;

function signOut(why) {
  $("#pin").value = "";
  setText($("#signed"), [why, names.length && t("With no PIN, what you do is recorded as unnamed.")].filter(Boolean).join(" "));
}

export function setUpStaff(now) {
  names = now;
  setHidden($("#with-pin"), !names.length);
  $("#staff").replaceChildren(...names.map((value) => element("option", { value })));
  const isListed = names.some((name) => name.toLowerCase() === $("input.name").value.trim().toLowerCase());
  if (!$("#pin").value || !isListed) signOut($("#pin").value && t("Your name is no longer on the list."));
}

async function check() {
  if (!$("#pin").value) return signOut();
  const answer = await (await send("/sign-in"))?.json();
  if (answer?.changed) setText($("#signed"), t("What you do is recorded under your name."));
  else signOut(answer?.problem);
}

// A touch after the time has run out finds the PIN gone, also where a sleeping screen has stopped every timer.
const expire = () => $("#pin").value && Date.now() - usedAt > KEPT_MS && signOut();
$("#pin").oninput = () => (usedAt = Date.now());
$("#pin").onchange = check;
$("input.name").addEventListener("change", () => $("#pin").value && check());
for (const kind of ["pointerdown", "keydown"]) document.addEventListener(kind, () => (expire(), (usedAt = Date.now())), true);
setInterval(expire, 5000);
