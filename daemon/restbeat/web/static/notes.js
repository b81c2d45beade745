// The notes on one bed of a ward. What is typed for one bed never stands in the field for another.

import { t } from "./language.js";
import { $, clock, element, send, setText } from "./page.js";

const drafts = new Map(), field = $("#noting input");
let station, corrects;

function ask(note) {
  corrects = note?.id;
  setText($("#noting span"), note ? t("Correct the note of {time}", { time: clock(note.time) }) : t("A note for the handover"));
  field.value = note?.note ?? drafts.get(station) ?? "";
}

export async function openNotes(name) {
  station = name;
  ask();
  $("#notes").replaceChildren();
  const answer = await fetch(`/notes?station=${encodeURIComponent(name)}`).catch(() => null), notes = answer?.ok ? await answer.json() : [];
  const line = (note) => element("li", { className: "row" }, element("time", {}, clock(note.time)), note.note, element("button", { onclick: () => (ask(note), field.focus()) }, t("Correct")));
  if (station === name) $("#notes").replaceChildren(...notes.map(line));
}

field.oninput = () => corrects || drafts.set(station, field.value);
$("#noting").onsubmit = async (event) => {
  event.preventDefault();
  const sent = { station, note: field.value, corrects };
  if (!(await send("/note", sent))) return;
  if (!sent.corrects) drafts.delete(sent.station);
  if (station === sent.station) $("#bed").close();
};
