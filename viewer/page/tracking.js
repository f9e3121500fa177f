// The Tracking view: a page of charts, which share one span of time and one pointer.

import { ask, token } from "./api.js";
import { drawChart, timeAt, valueText } from "./chart.js";
import { $, attempt, html } from "./dom.js";
import { count, instant } from "./format.js";
import { shared } from "./shared.js";

const EMPTY = "Nothing is tracked yet. Select a model, and choose “track” beside a variable or a port in the inspector.";
const SHORTEST_DRAG = 5;
let [first, zoom] = [0, null]; // The page's first chart, and the span if it is not the whole run.
let [curves, span, listed] = [[], [0, 0], null];
let [pointed, pressed] = [null, null]; // Each has an x and its time.

const untrack = (texts) => attempt(() => Promise.all(texts.map((text) => ask("untrack", { text }))).then(shared.refresh));
const removal = (texts) => html("button", { class: "link right", onclick: untrack(texts), title: `Stop tracking ${texts.join(" and ")}` }, "remove");

function view(page, wanted) {
  [first, zoom] = [page, wanted];
  shared.refresh();
}

function figure({ tracks, model, variable }) {
  const at = ({ target, offsetX }) => ({ x: offsetX, time: timeAt(target, offsetX, span) });
  const canvas = html("canvas", {
    role: "img",
    title: "Drag to zoom in",
    onpointerdown: (event) => {
      event.target.setPointerCapture(event.pointerId);
      pressed = at(event);
    },
    onpointermove: (event) => point(at(event)),
    onpointerleave: () => point(null),
    onpointerup: () => {
      if (pressed && pointed && Math.abs(pressed.x - pointed.x) >= SHORTEST_DRAG && pressed.time !== pointed.time) view(first, marked());
      pressed = null;
    },
  });
  return html("figure", {}, html("figcaption", {}, html("b", {}, model), variable, html("code"), html("small"), removal(tracks)), canvas);
}

function point(place) {
  pointed = place;
  draw();
}

const marked = () => pointed && [pointed.time, (pressed ?? pointed).time].sort((one, other) => one - other);

function draw() {
  $("#curves").querySelectorAll("figure").forEach((box, at) => {
    const { points, count: values } = curves[at];
    const [time, value, items] = points.findLast(([time]) => !pointed || time <= pointed.time) ?? [];
    const readout = time === undefined ? "" : `${valueText(curves[at], value, items)}, at ${instant(time, (span[1] - span[0]) / 1e4 || 1)}`;
    box.querySelector("code").textContent = pointed ? readout : (items ?? "");
    box.querySelector("small").textContent = values > points.length ? `${count(values)} values, in outline; drag to zoom in` : "";
    drawChart(box.querySelector("canvas"), curves[at], span, marked());
  });
}

function showPages({ page, total }) {
  const last = first + curves.length;
  const go = (label, to, disabled) => html("button", { onclick: () => view(to, zoom), disabled }, label);
  const parts = [`${count(first + 1)} to ${count(last)} of ${count(total)}`, go("Previous", first - page, first === 0), go("Next", last, last >= total)];
  $("#chart-pages").replaceChildren(...(total > page ? parts : []));
}

export const tracking = {
  restart: () => ([first, zoom] = [0, null]),

  wishes: () => ({ charts: { first, span: zoom } }),

  update({ charts, tracks, now_s }) {
    if (!charts) return;
    curves = charts.curves;
    if (first >= charts.total) first = charts.first;
    span = zoom ?? [Math.min(now_s, ...curves.map(({ points }) => points[0]?.[0] ?? now_s)), now_s];
    const names = JSON.stringify([charts.silent, charts.total, curves.map((curve) => [curve.model, curve.variable, curve.tracks])]);
    if (names !== listed) {
      const notes = tracks.length ? charts.silent.map((text) => [`${text} has had no value yet. `, removal([text])]) : [EMPTY];
      $("#curves").replaceChildren(...curves.map(figure), ...notes.map((note) => html("p", { class: "empty" }, note)));
      showPages(charts);
    }
    [listed, $("#whole-run").disabled] = [names, !zoom];
    draw();
  },
};

$("#whole-run").onclick = () => view(first, null);
$("#export").href = `/tracked.csv?token=${token}`;
$("#track").onsubmit = attempt(async ({ target }) => {
  await ask("track", { text: target.text.value });
  target.reset();
  shared.refresh();
});
