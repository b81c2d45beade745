// Each sensor's waveform, the beats taken from it, and its level.

import { t } from "./language.js";
import { $, element, setHidden, setText } from "./page.js";

const WAVE_HZ = 100, HEIGHT = 100, SHOWN_S = 10, BEST_LEVEL = [10, 50];
const STATES = { flat: `\u26A0 ${t("No signal")}`, clipping: `\u26A0 ${t("Clipping")}`, gain_low: t("Gain is low"), gain_high: t("Gain is high") };
let rows = new Map(), endT = 0, drawnT = null, chosen = null, inSight = true;

export function setUpSensors(names) {
  rows = new Map(names.map((name) => {
    const row = element(
      "div",
      { className: "sensor" },
      element("div", {}, element("b", {}, name), element("small", { className: "use" })),
      element("canvas", { role: "img", ariaLabel: t("The waveform of {name}", { name }) }),
      element("div", {}, element("div", { className: "gauge", hidden: true, title: t("Best from {low} to {high} %", { low: BEST_LEVEL[0], high: BEST_LEVEL[1] }) }, element("i")), element("small", { className: "level" })),
    );
    return [name, { row, samples: [], beats: [], state: "ok", level: null }];
  }));
  $("#sensors").replaceChildren(...[...rows.values()].map(({ row }) => row));
}

export function noteSensor(event) {
  rows.get(event.channel).state = event.state;
}

export function noteBeat(beat) {
  const sensor = rows.get(beat.channel);
  sensor.beats = [...sensor.beats.filter((t) => t > beat.t - SHOWN_S), beat.t];
  choose(beat.channel);
}

export function choose(name) {
  chosen = name;
}

// The daemon is slow to change its word on gain, and whoever is placing a sensor sees the level first.
function advice(state, level) {
  const mended = (state === "gain_low" && level >= BEST_LEVEL[0]) || (state === "gain_high" && level <= BEST_LEVEL[1]);
  return mended ? "" : STATES[state];
}

export function noteWave(wave) {
  endT = wave.t;
  [...rows.values()].forEach((sensor, at) => {
    sensor.samples = [...sensor.samples, ...wave.samples[at]].slice(-SHOWN_S * WAVE_HZ);
    sensor.level = wave.levels ? Math.round(100 * wave.levels[at]) : null;
  });
}

function draw({ row, samples, beats }) {
  const canvas = $("canvas", row), pen = canvas.getContext("2d");
  const [width, height] = [canvas.clientWidth, canvas.clientHeight];
  const size = [width, height].map((each) => Math.round(each * devicePixelRatio));
  if (canvas.width !== size[0] || canvas.height !== size[1]) [canvas.width, canvas.height] = size;
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, width, height);
  pen.beginPath();
  pen.strokeStyle = pen.fillStyle = getComputedStyle(canvas).color;
  pen.lineWidth = row.classList.contains("chosen") ? 1.6 : 1;
  const x = (t) => width * (1 - (endT - t) / SHOWN_S);
  samples.forEach((value, at) => pen.lineTo(x(endT - (samples.length - at) / WAVE_HZ), height * (0.57 - (0.42 * value) / HEIGHT)));
  pen.stroke();
  for (const t of beats) pen.fill(new Path2D(`M${x(t)} 9l-5 -8h10z`));
}

// Samples come a second at a time, and are drawn so: smooth scrolling would drain a phone in a night.
export function showSensors() {
  const redraw = inSight && drawnT !== endT;
  for (const [name, sensor] of rows) {
    const { row, level } = sensor;
    row.classList.toggle("chosen", name === chosen);
    setText($(".use", row), name === chosen ? `\u25BC ${t("Chosen")}` : t("Standing by"));
    setHidden($(".gauge", row), level === null);
    setText($(".level", row), [level === null ? "" : t("Level {level} %", { level }), advice(sensor.state, level)].filter(Boolean).join(" \u00B7 "));
    if (redraw) $(".gauge i", row).style.left = `${level}%`;
    if (redraw) draw(sensor);
  }
  if (redraw) drawnT = endT;
}

new IntersectionObserver((entries) => (inSight = entries.at(-1).isIntersecting)).observe($("#sensors"));
