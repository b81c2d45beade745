// The view for limits, calls and a new person.

import { showDevices } from "./devices.js";
import { saveFile } from "./download.js";
import { t } from "./language.js";
import { $, about, element, here, say, send, setText, words } from "./page.js";
import { ownSide } from "./places.js";
import { isOpen, onOpening } from "./views.js";

const LABELS = { enabled: t("On"), limit: t("Limit, a minute"), delay_s: t("After, seconds"), longest_s: t("Learn up to, seconds"), hours: t("Hours"), eagerness: t("Eagerness"), pattern: t("Pattern") };
const EXAMPLES = { hours: "22:00-07:00", pattern: "3-3" };
const IN_MINUTES = ["not_back", "turn_due"];
const SLOW_MS = 600_000;
const fetched = async (path) => (await fetch(here(path))).json();
const agrees = (question) => confirm(about(ownSide(), question));
const tell = (text) => say(about(ownSide(), text));
const scaleOf = (kind, name) => (name === "delay_s" && IN_MINUTES.includes(kind) ? 60 : 1);

function field(kind, name, value) {
  const label = scaleOf(kind, name) > 1 ? t("After, minutes") : LABELS[name];
  if (name === "eagerness") return element("label", {}, label, element("select", { name }, ...["low", "usual", "high"].map((each) => element("option", { value: each, selected: each === value }, words(each)))));
  const form = name === "enabled" ? { type: "checkbox", checked: value } : name in EXAMPLES ? { placeholder: EXAMPLES[name], value: value ?? "" } : { type: "number", step: "any", required: true, value: value / scaleOf(kind, name) };
  return element("label", {}, label, element("input", { name, ...form }));
}

// One alarm as it is in force.
function brief(kind, { now, cannot_ring, their_night, pause_s }) {
  const rule = now[kind], delay_s = kind === "breathing_stopped" ? pause_s : rule.delay_s;
  const delay = delay_s && (scaleOf(kind, "delay_s") > 1 ? t("after {count} min", { count: +(delay_s / 60).toFixed(1) }) : t("after {delay_s} s", { delay_s }));
  const parts = [rule.limit && t("at {limit}", rule), delay, kind === "not_back" ? their_night : rule.hours, rule.pattern, rule.eagerness && words(rule.eagerness)];
  return rule.enabled ? (cannot_ring[kind] ?? (parts.filter(Boolean).join(", ") || t("on"))) : t("off");
}

// What a change takes from an urgent alarm, as a question. `safeS` is the longest that such an alarm may wait unasked.
function weakening(kind, changes, safeS) {
  const said = { kind: words(kind), hours: changes.hours, seconds: Math.max(changes.delay_s ?? 0, changes.longest_s ?? 0) };
  if (changes.enabled === false) return t('Switch off the alarm "{kind}"? Nobody will then be called when that happens.', said);
  return [
    said.hours?.trim() && t('Have the alarm "{kind}" on only {hours}? At any other time nobody will be called when that happens.', said),
    said.seconds > safeS && t('Let the alarm "{kind}" wait {seconds} s? Help may then come too late.', said),
  ].filter(Boolean).join("\n\n");
}

// It says what is in force afterwards, which another carer may have changed too.
function outcome(kind, wanted, changes, limits) {
  const now = limits.now[kind], said = { kind: words(kind), brief: brief(kind, limits) };
  if (Object.keys(wanted).some((name) => !(name in changes) && wanted[name] !== now[name])) return t("Someone else has changed {kind} too. In force now: {brief}", said);
  if (!now.enabled) return t("{kind} is saved. This alarm is off.", said);
  return limits.cannot_ring[kind] ? t("{kind} is saved. {brief}", said) : t("{kind} is saved, and in force: {brief}", said);
}

function ruleForm(kind, limits) {
  const rule = limits.now[kind], file = limits.file[kind], safeS = limits.longest_safe_s[kind];
  // Only what this carer has changed is sent, or it would undo what another has set since this form was drawn.
  const change = async (wanted) => {
    const changes = Object.fromEntries(Object.entries(wanted).filter(([name, value]) => value !== rule[name]));
    const question = safeS && weakening(kind, changes, safeS);
    if ((question && !agrees(question)) || !(await send("/limits", { kind, changes }))) return;
    tell(outcome(kind, wanted, changes, await showLimits(kind)));
  };
  const read = (input) => (input.type === "checkbox" ? input.checked : input.type === "number" ? +(input.valueAsNumber * scaleOf(kind, input.name)).toFixed(3) : input.value || null);
  const form = element("form", { ariaLabel: words(kind) }, ...Object.entries(rule).map(([name, value]) => field(kind, name, value)), element("button", {}, t("Save")));
  const own = JSON.stringify(rule) !== JSON.stringify(file);
  if (own) form.append(element("button", { type: "button", onclick: () => change(file) }, t("Back to the usual")));
  form.onsubmit = (event) => {
    event.preventDefault();
    change(Object.fromEntries([...form.querySelectorAll("input, select")].map((input) => [input.name, read(input)])));
  };
  const heading = element("summary", {}, `${words(kind)} `, element("small", {}, brief(kind, limits) + (own ? ` ${t("(changed)")}` : "")));
  return element("details", { name: "rule", id: `rule-${kind}` }, heading, form);
}

async function showLimits(open) {
  const limits = await fetched("/limits");
  $("#rules").replaceChildren(...Object.keys(limits.now).map((kind) => ruleForm(kind, limits)));
  if (!open) return limits;
  $(`#rule-${open}`).open = true;
  $(`#rule-${open} summary`).focus();
  return limits;
}

// After a change from elsewhere. A form that is open keeps what has been typed into it.
export async function refreshLimits() {
  if (!isOpen("settings")) return;
  const limits = await fetched("/limits");
  for (const kind of Object.keys(limits.now)) {
    const shown = $(`#rule-${kind}`), fresh = ruleForm(kind, limits);
    if (shown?.open) $("small", shown).replaceWith($("small", fresh));
    else shown?.replaceWith(fresh);
  }
}

const download = (record) => saveFile(here("/former/export"), { record }, `restbeat-${record}.zip`, $("#saving"));

async function showFormer() {
  const erase = async (record) => {
    if (!agrees(t("Erase this record for good? It cannot be brought back.")) || !(await send("/former/erase", { record, confirm: true }, SLOW_MS))) return;
    await showFormer();
    tell(t("The record is erased."));
  };
  const line = (record) =>
    element("li", { className: "row" }, t("Closed on {date} at {time}", { date: record.slice(0, 10), time: `${record.slice(11, 13)}:${record.slice(13, 15)}` }),
      element("button", { onclick: () => download(record) }, t("Export")), element("button", { onclick: () => erase(record) }, t("Erase")));
  $("#former").replaceChildren(...(await fetched("/former")).map(line));
}

async function showWords() {
  const { known, ready_made, lines, busy, is_enrolling } = await fetched("/words");
  if ($("#known").shown !== ($("#known").shown = JSON.stringify([known, ready_made]))) {
    const remove = (word) => agrees(t('Forget "{word}"?', { word })) && send("/words/remove", { word });
    $("#known").replaceChildren(...known.map((word) => element("li", { className: "row" }, word, element("button", { ariaLabel: `${t("Forget")} ${word}`, onclick: () => remove(word) }, t("Forget")))));
    $("#known").append(...ready_made.map((word) => element("li", { className: "row" }, word, element("small", {}, t("Ready-made. It hears only about one real call in four, so do not rely on it. Enrol the person's own voice.")))));
  }
  setText($("#prompt"), lines.join("\n"));
  $("#stop-words").hidden = !busy;
  $("#not-ringing").hidden = !is_enrolling;
}

onOpening("settings", () => {
  for (const show of [showLimits, showFormer, showWords, showDevices]) show().catch(() => say(t("The station does not answer.")));
});
$("#admin").onchange = showDevices;
$("#enrol-knock").onclick = () => send("/knock/enrol");
$("#new-person").onclick = async () => {
  const sure = agrees(t("Close this person's record and start afresh? Their limits, call words and history go with it."));
  if (!sure || !(await send("/new-person", { confirm: true }, SLOW_MS))) return;
  await Promise.all([showLimits(), showFormer()]);
  tell(t("A new record has begun. Set this person's limits and call words."));
};
$("#enrol").onsubmit = (event) => {
  event.preventDefault();
  send("/words/enrol", { word: $("#enrol input").value });
};
$("#try-words").onclick = () => send("/words/try");
$("#stop-words").onclick = () => send("/words/stop");
setInterval(() => isOpen("settings") && showWords().catch(() => {}), 500);
