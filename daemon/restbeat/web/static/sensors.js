// Each sensor's waveform, the beats taken from it, and its level.

import { $, element } from "./page.js";

const WAVE_HZ = 100, HEIGHT = 100, SHOWN_S = 10, FRAME_MS = 50, BEST_LEVEL = [10, 50];
const STATES = { flat: "\u26A0 No signal", clipping: "\u26A0 Clipping", gain_low: "Gain is low", gain_high: "Gain is high" };
let rows = new Map(), endT = 0, arrivedAt = 0;

export function setUpSensors(names) {
  rows = new Map(names.map((name) => {
    const row = element(
      "div",
      { className: "sensor" },
      element("div", {}, element("b", {}, name), element("small", { className: "use" })),
      element("canvas", { role: "img", ariaLabel: `The waveform of ${name}` }),
      element("div", {}, element("div", { className: "gauge", hidden: true, title: `Best from ${BEST_LEVEL.join(" to ")} %` }, element("i")), element("small", { className: "level" })),
    );
    return [name, { row, samples: [], beats: [], state: "ok" }];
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
  for (const [own, { row }] of rows) {
    row.classList.toggle("chosen", own === name);
    $(".use", row).textContent = own === name ? "\u25BC Chosen" : "Standing by";
  }
}

// The daemon is slow to change its word on gain, and whoever is placing a sensor sees the level first.
function advice(state, level) {
  const mended = (state === "gain_low" && level >= BEST_LEVEL[0]) || (state === "gain_high" && level <= BEST_LEVEL[1]);
  return mended ? "" : STATES[state];
}

export function noteWave(wave) {
  [endT, arrivedAt] = [wave.t, performance.now()];
  [...rows.values()].forEach((sensor, at) => {
    sensor.samples = [...sensor.samples, ...wave.samples[at]].slice(-(SHOWN_S + 1) * WAVE_HZ);
    const level = wave.levels ? Math.round(100 * wave.levels[at]) : null;
    $(".gauge", sensor.row).hidden = level === null;
    $(".gauge i", sensor.row).style.left = `${level}%`;
    $(".level", sensor.row).textContent = [level === null ? "" : `Level ${level} %`, advice(sensor.state, level)].filter(Boolean).join(" \u00B7 ");
  });
}

function draw({ row, samples, beats }, rightT) {
  const canvas = $("canvas", row), pen = canvas.getContext("2d");
  const [width, height] = [canvas.clientWidth, canvas.clientHeight];
  [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.strokeStyle = pen.fillStyle = getComputedStyle(canvas).color;
  pen.lineWidth = row.classList.contains("chosen") ? 1.6 : 1;
  const x = (t) => width * (1 - (rightT - t) / SHOWN_S);
  samples.forEach((value, at) => pen.lineTo(x(endT - (samples.length - at) / WAVE_HZ), height * (0.57 - (0.42 * value) / HEIGHT)));
  pen.stroke();
  for (const t of beats) pen.fill(new Path2D(`M${x(t)} 9l-5 -8h10z`));
}

// Samples come a second at a time, and are let in evenly over the next one.
setInterval(() => {
  const rightT = endT - 1 + Math.min((performance.now() - arrivedAt) / 1000, 1);
  if (!document.hidden) rows.forEach((sensor) => draw(sensor, rightT));
}, matchMedia("(prefers-reduced-motion)").matches ? 1000 : FRAME_MS);
