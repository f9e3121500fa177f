// Trajectories. A number is a stepped line; anything else has a lane for each value or type.

import { ask, token } from "./api.js";
import { $, attempt, html, prepare } from "./dom.js";
import { clipped, phaseColour, seconds } from "./format.js";
import { shared } from "./shared.js";

const [LEFT, RIGHT, TOP, BOTTOM] = [120, 24, 10, 22];
const MOST_LANES = 8;
const EMPTY = "Nothing is tracked yet. Select a model, and choose “track” beside a variable or a port in the inspector.";
let listed = null;

const NEVER = 2 ** 63;

function draw(canvas, { points, variable, is_time }, start, end) {
  const { pen, width, height } = prepare(canvas);
  const isPort = /^(in|out)\./.test(variable);
  const numeric = is_time || points.every(([, value]) => typeof value === "number");
  const laneOf = (value) => (isPort ? String(value).split(" ")[0] : String(value));
  const lanes = numeric ? [] : [...new Set(points.map(([, value]) => laneOf(value)))].sort().slice(0, MOST_LANES);
  // A time that is unset or never leaves a gap.
  const values = points.map(([, value]) => (!numeric ? lanes.indexOf(laneOf(value)) : value === null || value === NEVER ? NaN : value));
  const known = values.filter(Number.isFinite);
  const [low, high] = numeric ? [Math.min(...known), Math.max(...known)] : [-0.5, lanes.length - 0.5];
  const x = (time) => LEFT + ((width - LEFT - RIGHT) * (time - start)) / (end - start || 1);
  const y = (value) => height - BOTTOM - (height - BOTTOM - TOP) * (high > low ? (value - low) / (high - low) : 0.5);
  const text = (value) => (is_time ? seconds(value / 1e9) : value.toLocaleString("en", { maximumSignificantDigits: 6 }));
  const marks = numeric ? [low, high].filter(Number.isFinite).map((value) => [value, text(value)]) : lanes.entries();
  for (const [value, label] of marks) {
    Object.assign(pen, { fillStyle: "#e6eaef" }).fillRect(LEFT, y(value), width - LEFT - RIGHT, 1);
    Object.assign(pen, { fillStyle: "#5b6675", textAlign: "right" }).fillText(clipped(label, 17), LEFT - 8, y(value) + 4);
  }
  pen.textAlign = "center";
  for (let tick = 0; tick <= 4; tick++) {
    const time = start + ((end - start) * tick) / 4;
    pen.fillText(seconds(time), x(time), height - 4);
  }
  pen.textAlign = "left";
  points.forEach(([time, , items], at) => {
    if (values[at] < 0 && !numeric) return;
    const [until, thick] = [isPort ? time : (points[at + 1]?.[0] ?? end), numeric && !isPort ? 2 : 8];
    pen.fillStyle = numeric ? "#1f66b0" : phaseColour(lanes[values[at]]);
    pen.fillRect(x(time) - 1, y(values[at]) - thick / 2, x(until) - x(time) + 2, thick);
    if (numeric && !isPort && at) pen.fillRect(x(time) - 1, y(values[at]), 2, y(values[at - 1]) - y(values[at]));
    if (items && pen.measureText(items).width + 8 < x(until) - x(time)) pen.fillText(items, x(time) + 4, y(values[at]) + (values[at] === high ? 14 : -5));
  });
}

function figure({ track, model, variable }) {
  const remove = attempt(() => ask("untrack", { text: track }).then(shared.refresh));
  const caption = html("figcaption", {}, html("b", {}, model), variable, html("code"), html("button", { class: "link right", onclick: remove }, "remove"));
  return html("figure", {}, caption, html("canvas"));
}

export const tracking = {
  wishes: () => ({ tracks: true }),

  update({ curves, tracks, now_s }) {
    if (!curves) return;
    const names = JSON.stringify([tracks, curves.map(({ model, variable }) => [model, variable])]);
    const waiting = tracks.filter((track) => !curves.some((curve) => curve.track === track));
    const notes = tracks.length ? waiting.map((track) => `${track} has had no value yet.`) : [EMPTY];
    if (names !== listed) $("#curves").replaceChildren(...curves.map(figure), ...notes.map((note) => html("p", { class: "empty" }, note)));
    listed = names;
    const start = Math.min(...curves.map(({ points }) => points[0][0]));
    $("#curves").querySelectorAll("code").forEach((code, at) => (code.textContent = curves[at].points.at(-1)[2] ?? ""));
    $("#curves").querySelectorAll("canvas").forEach((canvas, at) => draw(canvas, curves[at], start, now_s));
  },
};

$("#export").href = `/tracked.csv?token=${token}`;
$("#track").onsubmit = attempt(async ({ target }) => {
  await ask("track", { text: target.text.value });
  target.reset();
  shared.refresh();
});
