// The component view: models as boxes with ports, inside the frames of their coupled models.

import { ask } from "./api.js";
import { Camera } from "./camera.js";
import { $, attempt, html, svg } from "./dom.js";
import { clipped, count, phaseColour, seconds } from "./format.js";
import { select, shared } from "./shared.js";

const [WIDTH, HEAD, PORT] = [176, 46, 15]; // Of a box.
const [TITLE, PADDING, ACROSS, DOWN] = [38, 24, 76, 24]; // Of a frame, and between its parts.
const TALLEST = 300;
const SMALLEST = 0.8; // The scale at which text can still be read. What does not fit is panned to.
const sheet = $("#components svg");
const layer = sheet.appendChild(svg("g"));
const camera = new Camera(sheet, { moved: () => layer.setAttribute("transform", camera.transform), clicked });

let [scope, first, shown] = ["", 0, null];
let [boxes, paths, messages] = [new Map(), new Map(), svg("g")];

// Parts go down a column until it is full. Sets sizes, and positions within the parent.
function measure(box) {
  const ports = PORT * Math.max(box.inputs.length, box.outputs.length);
  if (!box.inside) return Object.assign(box, { width: WIDTH, height: HEAD + ports + 6 });
  const start = TITLE + ports + (ports && 8);
  let [x, y, right, bottom] = [PADDING, start, PADDING, start];
  for (const part of box.inside.map(measure)) {
    if (y > start && y + part.height > start + TALLEST) [x, y] = [right + ACROSS, start];
    Object.assign(part, { x, y });
    [right, bottom, y] = [Math.max(right, x + part.width), Math.max(bottom, y + part.height), y + part.height + DOWN];
  }
  return Object.assign(box, { width: Math.max(right, WIDTH + PADDING) + PADDING, height: bottom + DOWN });
}

const portY = (box, at) => (box.inside ? TITLE : HEAD) + PORT * at + 4;

function drawPorts(box) {
  const side = (names, x, anchor) =>
    names.flatMap((name, at) => [
      svg("circle", { cx: x, cy: portY(box, at), r: 3.5, fill: "#5b6675" }),
      svg("text", { class: "port", x: x ? x - 8 : 8, y: portY(box, at) + 4, "text-anchor": anchor }, clipped(name, 12)),
    ]);
  return [...side(box.inputs, 0, "start"), ...side(box.outputs, box.width, "end")];
}

function draw(box, x, y, frames, models) {
  const group = svg("g", { transform: `translate(${x} ${y})` }, svg("rect", { width: box.width, height: box.height, rx: 6 }), drawPorts(box));
  if (box.inside) {
    const shown = box.inside.length ? `${box.inside.length} of ${count(box.count)}` : `${count(box.count)} inside`;
    const part = box.inside.length < box.count ? `, ${shown}` : "";
    group.append(svg("text", { x: 10, y: 18, "data-scope": box.path }, clipped(box.name, 18) + part));
    group.setAttribute("class", "frame");
    frames.append(group);
    return box.inside.forEach((each) => draw(each, x + each.x, y + each.y, frames, models));
  }
  const parts = {
    name: svg("text", { class: "name", x: 10, y: 18 }),
    dot: svg("circle", { cx: 14, cy: 32, r: 4 }),
    phase: svg("text", { x: 23, y: 36 }),
    next: svg("text", { class: "note", x: WIDTH - 8, y: 36, "text-anchor": "end" }),
  };
  group.append(...Object.values(parts), svg("title", {}, box.kind));
  group.dataset.id = box.id;
  models.append(group);
  boxes.set(box.id, { ...box, ...parts, group, x, y });
}

function drawCoupling([source, output, target, input]) {
  const [from, to] = [boxes.get(source), boxes.get(target)];
  const [x0, y0] = [from.x + WIDTH, from.y + portY(from, from.outputs.indexOf(output))];
  const [x1, y1] = [to.x, to.y + portY(to, to.inputs.indexOf(input))];
  let d = `M${x0} ${y0} C${(x0 + x1) / 2} ${y0} ${(x0 + x1) / 2} ${y1} ${x1} ${y1}`;
  if (x1 < x0 || x1 - x0 > WIDTH) {
    // A coupling that goes back, or past a column, takes the gap just above its target.
    const [lane, out] = [to.y - 7 - 3 * (source % 4), 9 + 4 * (source % 4)];
    d = `M${x0} ${y0} h${out} V${lane} H${x1 - 9} V${y1} H${x1}`;
  }
  const path = svg("path", { class: "coupling", d });
  paths.set([source, output, target, input].join(), { path, source, target });
  return path;
}

async function open(path, start = 0) {
  shown = await ask("components", { scope: path, first: start });
  [scope, first, boxes, paths] = [path, start, new Map(), new Map()];
  const [top, frames, models] = [measure(shown.top), svg("g"), svg("g")];
  draw(top, 0, 0, frames, models);
  layer.replaceChildren(frames, ...shown.couplings.map(drawCoupling), models, messages);
  camera.fit(0, 0, top.width, top.height, 10, 1.15);
  if (camera.scale < SMALLEST) camera.centre(sheet.clientWidth / 2 / SMALLEST - 10, sheet.clientHeight / 2 / SMALLEST - 10, SMALLEST);
  showTrail(top);
  shared.refresh();
}

function showTrail(top) {
  const go = (label, path, start, more) => html("button", { onclick: attempt(() => open(path, start)), ...more }, label);
  const steps = scope ? scope.split(".") : [];
  const trail = steps.flatMap((step, at) => ["›", go(step, steps.slice(0, at + 1).join("."), 0, { class: "link" })]);
  $("#trail").replaceChildren(go("top", "", 0, { class: "link" }), ...trail);
  const last = first + (top.inside?.length ?? 1);
  const pages = [
    `${count(first + 1)} to ${count(last)} of ${count(top.count)}`,
    go("Previous", scope, first - shown.page, { disabled: first === 0 }),
    go("Next", scope, last, { disabled: last >= top.count }),
  ];
  $("#pages").replaceChildren(...(top.count > shown.page ? pages : []));
}

function clicked({ target }) {
  if (target.dataset.scope !== undefined) return attempt(() => open(target.dataset.scope))();
  const box = target.closest("[data-id]");
  select(box && Number(box.dataset.id));
}

export const components = {
  restart: () => ([scope, first, shown] = ["", 0, null]),

  enter: () => open(scope, first),

  wishes: () => ({ visible: shown?.ids ?? [] }),

  update({ models }) {
    for (const { id, name, phase, next_s } of models.filter((model) => boxes.has(model.id))) {
      const box = boxes.get(id);
      box.name.textContent = clipped(name.slice(box.path.lastIndexOf(".") + 1), 22);
      box.phase.textContent = clipped(phase, 14);
      box.next.textContent = next_s === null ? "∞" : seconds(next_s);
      box.dot.setAttribute("fill", phaseColour(phase));
      box.group.setAttribute("class", id === shared.selected ? "box on" : "box");
    }
    for (const { path, source, target } of paths.values()) path.classList.toggle("on", [source, target].includes(shared.selected));
  },

  animate(flights) {
    messages.replaceChildren();
    for (const { source, port, target, input, label, done } of flights) {
      const path = paths.get([source, port, target, input].join())?.path;
      if (!path) continue;
      const [{ x, y }, half] = [path.getPointAtLength(done * path.getTotalLength()), 3.6 * label.length + 7];
      const pill = svg("rect", { x: -half, y: -9, width: 2 * half, height: 18, rx: 9 });
      messages.append(svg("g", { class: "message", transform: `translate(${x} ${y})` }, pill, svg("text", { y: 4, "text-anchor": "middle" }, label)));
    }
  },
};
