// The paging panel: three charts of the last minute or so, and the threshold's slider.

import { ask } from "./api.js";
import { $, attempt, html, prepare } from "./dom.js";
import { bytes, count, short } from "./format.js";
import { shared } from "./shared.js";

const SAMPLES = 160;
const SMALLEST = 2 ** 12;
const AXIS = 52; // Its width.
const LIMIT = "#c0392b";
const slider = $("#threshold");
let samples = [];
let latest = null;
let sliding = false;

const span = () => Math.log(latest.memory_bytes / SMALLEST);
const chosen = () => Math.round(SMALLEST * Math.exp((span() * slider.value) / 100));

// A limit far above the curves is left out, since it would flatten them.
function chart(figure, caption, format, curves, [limit, limitName] = [Infinity]) {
  const highest = Math.max(1, ...curves.flatMap(([key]) => samples.map((sample) => sample[key])));
  const hasLimit = limit < 8 * highest;
  const key = (colour, name) => html("span", {}, Object.assign(html("i"), { style: `background: ${colour}` }), name);
  figure.querySelector("figcaption").textContent = caption;
  figure.querySelector(".keys").replaceChildren(...curves.map(([, colour, name]) => key(colour, name)), hasLimit ? key(LIMIT, limitName) : "");
  const { pen, width, height } = prepare(figure.querySelector("canvas"));
  const top = hasLimit ? Math.max(limit, highest) : highest;
  const y = (value) => height - 2 - ((height - 9) * value) / top;
  Object.assign(pen, { fillStyle: "#f6f7f9" }).fillRect(AXIS, 0, width, height);
  Object.assign(pen, { fillStyle: "#5b6675", textAlign: "right", font: "11px system-ui, sans-serif" }).fillText(format(top), AXIS - 4, 11);
  pen.fillText("0", AXIS - 4, height - 1);
  for (const [key, colour] of curves) {
    pen.beginPath();
    samples.forEach((sample, at) => pen.lineTo(AXIS + ((width - AXIS) * at) / Math.max(30, samples.length - 1), y(sample[key])));
    Object.assign(pen, { strokeStyle: colour, lineWidth: 1.5 }).stroke();
  }
  if (hasLimit) Object.assign(pen, { fillStyle: LIMIT }).fillRect(AXIS, y(limit), width, 1);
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
    if ($("footer").hidden) return;
    const [resident, process, loads] = $("#paging").querySelectorAll("figure");
    const models = `Resident: ${count(now.resident)} of ${count(now.models)} models, ${bytes(now.resident_bytes)}`;
    chart(resident, models, bytes, [["resident_bytes", "#1f66b0", "resident models"]], [now.threshold_bytes ?? Infinity, "threshold"]);
    const memory = [["rss_bytes", "#1f66b0", "process"], ["arena_bytes", "#2e8b57", "packed models"]];
    chart(process, `Process: ${bytes(now.rss_bytes)} of ${bytes(now.memory_bytes)}, ${bytes(now.arena_bytes)} packed`, bytes, memory, [now.memory_bytes, "limit"]);
    const rates = [["unloading", "#e8830c", "unloads"], ["loading", "#1f66b0", "loads"], ["reading", "#7b4fa3", "loads from disk"]];
    chart(loads, `Each second: ${short(sample.loading)} loads, ${short(sample.reading)} from disk`, short, rates);
    $("#paging-span").textContent = `The charts show the last ${count(samples.at(-1).time - samples[0].time)} s of real time.`;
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
