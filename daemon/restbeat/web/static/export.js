// The page that saves a person's record as a file.

import { saveFile } from "./download.js";
import { $ } from "./page.js";

const ENDINGS = { nights: "csv", fhir: "json" };
const form = $("#exporting");

form.onsubmit = async (event) => {
  event.preventDefault();
  const wanted = Object.fromEntries(new FormData(form));
  [$("button", form).disabled, $("progress").hidden] = [true, false];
  await saveFile(`${form.dataset.base}/export`, wanted, `restbeat-${wanted.form}.${ENDINGS[wanted.form] ?? "zip"}`, $("#progress"));
  [$("button", form).disabled, $("progress").hidden] = [false, true];
};
