// The paired phones and displays, and shutting one out.

import { t } from "./language.js";
import { $, adminHeaders, day, element, send } from "./page.js";

const ROLES = { display: t("Display"), carer: t("Carer"), admin: t("Administrator") };

export async function showDevices() {
  const answer = await fetch("/devices", { headers: adminHeaders() });
  if (!answer.ok) return $("#devices").replaceChildren(element("li", {}, await answer.text()));
  const line = ({ id, name, role, paired_s, is_this_one }) => {
    const revoke = async () => confirm(t('Shut out "{name}"? It then shows no alarms until it is paired again.', { name })) && (await send("/devices/revoke", { id }, undefined, "/devices/revoke")) && showDevices();
    const about = [ROLES[role], day(new Date(1000 * paired_s).toISOString()), is_this_one && t("this one")].filter(Boolean).join(" \u00B7 ");
    return element("li", { className: "row" }, name, element("small", {}, about), element("button", { ariaLabel: `${t("Revoke")} ${name}`, onclick: revoke }, t("Revoke")));
  };
  const devices = await answer.json();
  $("#devices").replaceChildren(...(devices.length ? devices.map(line) : [element("li", {}, t("None is paired."))]));
}
