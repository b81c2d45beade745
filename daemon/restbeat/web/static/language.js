// The carer's language. The server holds the catalogue, and a text's English is its key.

import { LANGUAGE, TEXTS } from "./texts.js";

export const LOCALE = LANGUAGE === "en" ? [] : [LANGUAGE];
export const t = (text, values = {}) => (Object.hasOwn(TEXTS, text) ? TEXTS[text] : text).replace(/\{(\w+)\}/g, (whole, name) => values[name] ?? whole);
export const decimal = (value) => value.toLocaleString(LANGUAGE, { minimumFractionDigits: 1, maximumFractionDigits: 1 });

// A fixed value such as `heart_rate_low` or `phone 2`, as a name.
export function words(value) {
  const [, name, number] = (value.charAt(0).toUpperCase() + value.slice(1).replaceAll("_", " ")).match(/^(.*?)( \d+)?$/s);
  return t(name) + (number ?? "");
}

// Call it before anything from outside is on the page.
export function translatePage() {
  document.documentElement.lang = LANGUAGE;
  const walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
  while (walker.nextNode()) walker.currentNode.data = walker.currentNode.data.replace(/\S.*\S/s, (text) => t(text));
  for (const labelled of document.querySelectorAll("[aria-label]")) labelled.ariaLabel = t(labelled.ariaLabel);
}
