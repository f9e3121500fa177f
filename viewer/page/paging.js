// The paging panel: three charts of the last minute or so, and the threshold's slider.

import { ask } from "./api.js";
import { $, attempt, prepare } from "./dom.js";
import { bytes, count, short } from "./format.js";
import { shared } from "./shared.js";

const SAMPLES = 160;
const SMALLEST = 2 ** 12;
const slider = $("#threshold");
let samples = [];
let latest = null;
let sliding = false;

const span = () => Math.log(latest.memory_bytes / SMALLEST);
const chosen = () => Math.round(SMALLEST * Math.exp((span() * slider.value) / 100));

// A limit far above the curves is left out, since it would flatten them.
function chart(canvas, curves, limit) {
  const { pen, width, height } = prepare(canvas);
  const highest = Math.max(1, ...curves.flatMap(([key]) => samples.map((sample) => sample[key])));
  const top = 1.15 * (limit < 8 * highest ? Math.max(limit, highest) : highest);
  const y = (value) => height - 1 - (height * value) / top;
  pen.fillStyle = "#f6f7f9";
  pen.fillRect(0, 0, width, height);
  for (const [key, colour] of curves) {
    pen.beginPath();
    samples.forEach((sample, at) => pen.lineTo((width * at) / Math.max(30, samples.length - 1), y(sample[key])));
    Object.assign(pen, { strokeStyle: colour, lineWidth: 1.5 }).stroke();
  }
  pen.setLineDash([4, 3]);
  Object.assign(pen, { strokeStyle: "#c0392b", lineWidth: 1 }).strokeRect(-2, y(limit ?? Infinity), width + 4, 2 * height);
}

export const paging = {
  restart() {
    [samples, latest] = [[], null];
  },

  update({ paging: now, status }) {
    const time = performance.now() / 1000;
    const rate = (key) => (latest ? (now[key] - latest[key]) / (time - latest.time) : 0);
    const sample = { ...now, time, loading: rate("loads"), reading: rate("store_loads"), unloading: rate("unloads") };
    if (status === "running" || samples.length < 2 || now.resident_bytes !== latest.resident_bytes) {
      samples = [...samples.slice(1 - SAMPLES), sample];
    }
    latest = sample;
    $("#resident-text").textContent = `Resident: ${count(now.resident)} of ${count(now.models)} models, ${bytes(now.resident_bytes)}`;
    $("#rss-text").textContent = `Process: ${bytes(now.rss_bytes)} of ${bytes(now.memory_bytes)}, ${bytes(now.arena_bytes)} of it packed models`;
    $("#loads-text").textContent = `Each second: ${short(sample.loading)} loads (${short(sample.reading)} from disk), ${short(sample.unloading)} unloads`;
    if ($("footer").hidden) return;
    chart($("#resident-chart"), [["resident_bytes", "#1f66b0"]], now.threshold_bytes ?? Infinity);
    chart($("#rss-chart"), [["arena_bytes", "#2e8b57"], ["rss_bytes", "#1f66b0"]], now.memory_bytes);
    chart($("#loads-chart"), [["unloading", "#e8830c"], ["reading", "#7b4fa3"], ["loading", "#1f66b0"]], Infinity);
    if (sliding) return;
    slider.value = now.threshold_bytes ? (100 * Math.log(now.threshold_bytes / SMALLEST)) / span() : 100;
    $("#threshold-text").value = now.threshold_bytes ? bytes(now.threshold_bytes) : "off";
  },
};

slider.oninput = () => {
  sliding = true;
  $("#threshold-text").value = bytes(chosen());
};
slider.onchange = attempt(async () => {
  await ask("threshold", { size: slider.value === "100" ? "auto" : `${chosen()}B` }).finally(() => (sliding = false));
  shared.refresh();
});
