// Fetches a file that takes long to make, and says how far it has come.

import { decimal, t } from "./language.js";
import { element, send } from "./page.js";

const LONGEST_MS = 3_600_000;

export async function saveFile(address, command, name, progress) {
  progress.textContent = t("The station is gathering it.");
  const reader = (await send("", command, LONGEST_MS, address))?.body.getReader(), parts = [];
  if (!reader) return void (progress.textContent = "");
  try {
    for (let part, bytes = 0; !(part = await reader.read()).done; parts.push(part.value)) {
      progress.textContent = t("{megabytes} MB so far.", { megabytes: decimal((bytes += part.value.length) / 1e6) });
    }
  } catch {
    return void (progress.textContent = t("The export failed."));
  }
  element("a", { href: URL.createObjectURL(new Blob(parts)), download: name }).click();
  progress.textContent = t("Saved as {name}.", { name });
}
