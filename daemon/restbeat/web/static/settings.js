// The dialog for limits, call words and a new person.

import { showDevices } from "./devices.js";
import { saveFile } from "./download.js";
import { t } from "./language.js";
import { $, element, here, send, setText, words } from "./page.js";

const LABELS = { enabled: t("On"), limit: t("Limit, a minute"), delay_s: t("After, seconds"), longest_s: t("Learn up to, seconds"), hours: t("Hours") };
const SLOW_MS = 600_000;
const fetched = async (path) => (await fetch(here(path))).json();
const say = (text) => ($("#settings .said").textContent = text);

function field(name, value) {
  const kind = name === "enabled" ? { type: "checkbox", checked: value } : name === "hours" ? { placeholder: "22:00-07:00", value: value ?? "" } : { type: "number", step: "any", required: true, value };
  return element("label", {}, LABELS[name], element("input", { name, ...kind }));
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

function ruleForm(kind, rule, file, safeS) {
  // Only what this carer has changed is sent, or it would undo what another has set since this form was drawn.
  const change = async (wanted) => {
    const changes = Object.fromEntries(Object.entries(wanted).filter(([name, value]) => value !== rule[name]));
    const question = safeS && weakening(kind, changes, safeS);
    if (question && !confirm(question)) return;
    if (!(await send("/limits", { kind, changes }))) return;
    const now = await showLimits(kind);
    say(now[kind].enabled ? t("{kind} is saved, and in force.", { kind: words(kind) }) : t("{kind} is saved. This alarm is off.", { kind: words(kind) }));
  };
  const read = (input) => (input.type === "checkbox" ? input.checked : input.type === "number" ? input.valueAsNumber : input.value || null);
  const form = element("form", { ariaLabel: words(kind) }, ...Object.entries(rule).map(([name, value]) => field(name, value)), element("button", {}, t("Save")));
  const own = JSON.stringify(rule) !== JSON.stringify(file);
  if (own) form.append(element("button", { type: "button", onclick: () => change(file) }, t("Back to the usual")));
  form.onsubmit = (event) => {
    event.preventDefault();
    change(Object.fromEntries([...form.querySelectorAll("input")].map((input) => [input.name, read(input)])));
  };
  const brief = rule.enabled ? [rule.limit && t("at {limit}", rule), rule.delay_s && t("after {delay_s} s", rule), rule.hours].filter(Boolean).join(", ") || t("on") : t("off");
  return element("details", { name: "rule", id: `rule-${kind}` }, element("summary", {}, `${words(kind)} `, element("small", {}, brief + (own ? ` ${t("(changed)")}` : ""))), form);
}

async function showLimits(open) {
  const { now, file, longest_safe_s } = await fetched("/limits");
  $("#rules").replaceChildren(...Object.entries(now).map(([kind, rule]) => ruleForm(kind, rule, file[kind], longest_safe_s[kind])));
  if (!open) return now;
  $(`#rule-${open}`).open = true;
  $(`#rule-${open} summary`).focus();
  return now;
}

const download = (record) => saveFile(here("/former/export"), { record }, `restbeat-${record}.zip`, $("#settings .said"));

async function showFormer() {
  const erase = async (record) => {
    if (confirm(t("Erase this record for good? It cannot be brought back.")) && (await send("/former/erase", { record, confirm: true }, SLOW_MS))) showFormer();
  };
  const line = (record) =>
    element("li", { className: "row" }, t("Closed on {date} at {time}", { date: record.slice(0, 10), time: `${record.slice(11, 13)}:${record.slice(13, 15)}` }),
      element("button", { onclick: () => download(record) }, t("Export")), element("button", { onclick: () => erase(record) }, t("Erase")));
  $("#former").replaceChildren(...(await fetched("/former")).map(line));
}

async function showWords() {
  const { known, ready_made, lines, busy } = await fetched("/words");
  if ($("#known").shown !== ($("#known").shown = JSON.stringify([known, ready_made]))) {
    const remove = (word) => confirm(t('Forget "{word}"?', { word })) && send("/words/remove", { word });
    $("#known").replaceChildren(...known.map((word) => element("li", { className: "row" }, word, element("button", { ariaLabel: `${t("Forget")} ${word}`, onclick: () => remove(word) }, t("Forget")))));
    $("#known").append(...ready_made.map((word) => element("li", { className: "row" }, word, element("small", {}, t("Ready-made. It hears only about one real call in four, so do not rely on it. Enrol the person's own voice.")))));
  }
  setText($("#prompt"), lines.join("\n"));
  $("#stop-words").hidden = !busy;
}

$("#open-settings").onclick = () => {
  say("");
  $("#settings").showModal();
  for (const show of [showLimits, showFormer, showWords, showDevices]) show().catch(() => say(t("The station does not answer.")));
};
$("#admin").onchange = showDevices;
$("#settings").onclose = () => ($("#admin").value = "");
$("#new-person").onclick = async () => {
  const sure = confirm(t("Close this person's record and start afresh? Their limits, call words and history go with it."));
  if (!sure || !(await send("/new-person", { confirm: true }, SLOW_MS))) return;
  await Promise.all([showLimits(), showFormer()]);
  say(t("A new record has begun. Set this person's limits and call words."));
};
$("#enrol").onsubmit = (event) => {
  event.preventDefault();
  send("/words/enrol", { word: $("#enrol input").value });
};
$("#try-words").onclick = () => send("/words/try");
$("#stop-words").onclick = () => send("/words/stop");
setInterval(() => $("#settings").open && showWords().catch(() => {}), 500);
