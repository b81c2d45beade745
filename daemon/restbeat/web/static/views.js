// The station page's views. Each has an address of its own, and none leaves the document, which would end its sound.

import { $, here } from "./page.js";

const openers = {};
export const onOpening = (view, open) => (openers[view] = open);
export const isOpen = (view) => !$(`[data-view="${view}"]`).hidden;

export function showView() {
  const wanted = location.pathname.slice(here("/").length);
  for (const view of document.querySelectorAll("[data-view]")) view.hidden = view.dataset.view !== wanted;
  $("#back").hidden = !wanted;
  if ($("#admin") && wanted !== "settings") $("#admin").value = "";
  openers[wanted]?.();
}

for (const link of document.querySelectorAll("a[data-to]")) {
  link.href = here(`/${link.dataset.to}`);
  if (!$(`[data-view="${link.dataset.to}"]`)) continue;
  link.onclick = (event) => {
    event.preventDefault();
    history.pushState(null, "", link.href);
    showView();
    scrollTo(0, 0);
  };
}
addEventListener("popstate", showView);
