// One trajectory. A number is a stepped line; anything else has a lane for each value or type.

import { prepare } from "./dom.js";
import { clipped, count, instant, phaseColour, seconds } from "./format.js";

const [LEFT, RIGHT, TOP, BOTTOM] = [120, 40, 10, 22];
const [HEIGHT, LANE] = [130, 14];
const MOST_LANES = 24; // The last takes all the values that are left.
const TICKS = 6;

const isPort = ({ variable }) => /^(in|out)\./.test(variable);
const isNumeric = ({ points }) => points.every(([, value]) => typeof value === "number" || value === null);

export function valueText({ variable }, value, items = null) {
  if (typeof value !== "number") return String(value ?? items ?? "None");
  const number = variable.endsWith("_s") ? instant(value, Math.abs(value) / 1e6 || 1) : value.toLocaleString("en", { maximumSignificantDigits: 9 });
  return items ? `${number}: ${items}` : number;
}

export const timeAt = (canvas, x, [start, end]) =>
  start + (end - start) * Math.min(1, Math.max(0, (x - LEFT) / (canvas.clientWidth - LEFT - RIGHT)));

// The height of each point, and the labelled heights. A number that is missing leaves a gap.
function heightsOf(curve) {
  if (isNumeric(curve)) {
    const heights = curve.points.map(([, value]) => value ?? NaN);
    const known = heights.filter(Number.isFinite);
    const [low, high] = [Math.min(...known), Math.max(...known)];
    return { heights, low, high, marks: known.length ? [low, high].map((value) => [value, valueText(curve, value)]) : [] };
  }
  const texts = curve.points.map(([, value, items]) => (isPort(curve) ? String(value).split(" ")[0] : valueText(curve, value, items)));
  const lanes = [...new Set(texts)].sort();
  const places = new Map(lanes.map((lane, at) => [lane, Math.min(at, MOST_LANES - 1)]));
  if (lanes.length > MOST_LANES) lanes.splice(MOST_LANES - 1, Infinity, `${count(lanes.length - MOST_LANES + 1)} others`);
  return { heights: texts.map((text) => places.get(text)), low: -0.5, high: lanes.length - 0.5, marks: [...lanes.entries()], lanes };
}

// Round times within the span.
function ticksOf([start, end]) {
  if (!(end > start)) return [[start, seconds(start)]];
  const power = 10 ** Math.floor(Math.log10((end - start) / TICKS));
  const step = Math.max(1e-9, power * [1, 2, 5, 10].find((factor) => (end - start) / (factor * power) <= TICKS + 1));
  const [first, last] = [Math.ceil(start / step), Math.floor(end / step)];
  return Array.from({ length: last - first + 1 }, (_, at) => (first + at) * step).map((time) => [time, instant(time, step)]);
}

// `marked` is a span to shade, which may be a single time.
export function drawChart(canvas, curve, span, marked) {
  const [{ heights, low, high, marks, lanes }, [start, end]] = [heightsOf(curve), span];
  canvas.style.height = `${Math.max(HEIGHT, TOP + BOTTOM + LANE * marks.length)}px`;
  const { pen, width, height } = prepare(canvas);
  const x = (time) => LEFT + ((width - LEFT - RIGHT) * (Math.min(end, Math.max(start, time)) - start)) / (end - start || 1);
  const share = (value) => (value - low) / (high - low || 1) + (high > low ? 0 : 0.5);
  const y = (value) => height - BOTTOM - (height - BOTTOM - TOP) * share(value);
  for (const [value, label] of marks) {
    Object.assign(pen, { fillStyle: "#e6eaef" }).fillRect(LEFT, y(value), width - LEFT - RIGHT, 1);
    Object.assign(pen, { fillStyle: "#5b6675", textAlign: "right" }).fillText(clipped(label, 17), LEFT - 8, y(value) + 4);
  }
  const ticks = ticksOf(span);
  for (const [time, label] of ticks) Object.assign(pen, { fillStyle: "#5b6675", textAlign: "center" }).fillText(label, x(time), height - 4);
  canvas.ariaLabel = `${marks.map(([, label]) => label).join(", ")}; at ${ticks.map(([, label]) => label).join("; ")}`;
  if (marked) Object.assign(pen, { fillStyle: "#e8830c50" }).fillRect(x(marked[0]), 0, x(marked[1]) - x(marked[0]) || 1, height - BOTTOM);
  pen.textAlign = "left";
  curve.points.forEach(([time, , items], at) => {
    if (isPort(curve) && time < start) return;
    const [until, isLine] = [isPort(curve) ? time : (curve.points[at + 1]?.[0] ?? end), !lanes && !isPort(curve)];
    const [level, thick] = [y(heights[at]), isLine ? 2 : 8];
    pen.fillStyle = lanes ? phaseColour(lanes[heights[at]]) : "#1f66b0";
    pen.fillRect(x(time) - 1, level - thick / 2, x(until) - x(time) + 2, thick);
    if (isLine && at) pen.fillRect(x(time) - 1, level, 2, y(heights[at - 1]) - level);
    if (!items || lanes || pen.measureText(items).width + 8 > x(until) - x(time)) return;
    pen.fillText(items, x(time) + 4, Number.isNaN(level) ? TOP + 4 : level + (heights[at] === high ? 14 : -5));
  });
}
