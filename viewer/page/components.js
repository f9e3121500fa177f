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
let [boxes, wires, routes] = [new Map(), [], new Map()]; // A box goes by its model's id, and a frame by its path.
const messages = svg("g");

// Parts go down a column until it is full. Sets sizes, and positions within the parent.
function measure(box) {
  if (!box.inside) return Object.assign(box, { width: WIDTH, height: HEAD + PORT * Math.max(box.inputs.length, box.outputs.length) + 6 });
  const ports = PORT * (box.inputs.length + box.outputs.length);
  const start = TITLE + ports + (ports && 8);
  let [x, y, right, bottom] = [PADDING, start, PADDING, start];
  for (const part of box.inside.map(measure)) {
    if (y > start && y + part.height > start + TALLEST) [x, y] = [right + ACROSS, start];
    Object.assign(part, { x, y });
    [right, bottom, y] = [Math.max(right, x + part.width), Math.max(bottom, y + part.height), y + part.height + DOWN];
  }
  return Object.assign(box, { width: Math.max(right, WIDTH + PADDING) + PADDING, height: bottom + DOWN });
}

// Each port of a frame has a line of its own along the top, which its wires follow.
const portY = (box, side, at) => (box.inside ? TITLE + (side === "out") * PORT * box.inputs.length : HEAD) + PORT * at + 4;

function drawPorts(box) {
  const [inset, drop] = box.inside ? [PADDING + 4, -3] : [8, 4];
  const side = (side, names, x) =>
    names.flatMap((name, at) => [
      svg("circle", { cx: x, cy: portY(box, side, at), r: 3.5, fill: "#5b6675", "data-port": `${box.path}.${name}` }),
      svg("text", { class: "port", x: x ? x - inset : inset, y: portY(box, side, at) + drop, "text-anchor": x ? "end" : "start" }, clipped(name, 12)),
    ]);
  return [...side("in", box.inputs, 0), ...side("out", box.outputs, box.width)];
}

function draw(box, x, y, frames, models) {
  const group = svg("g", { transform: `translate(${x} ${y})` }, svg("rect", { width: box.width, height: box.height, rx: 6 }), drawPorts(box));
  if (box.inside) {
    const shown = box.inside.length ? `${box.inside.length} of ${count(box.count)}` : `${count(box.count)} inside`;
    const part = box.inside.length < box.count ? `, ${shown}` : "";
    group.append(svg("text", { x: 10, y: 18, "data-scope": box.path }, clipped(box.name, 18) + part));
    group.setAttribute("class", "frame");
    frames.append(group);
    boxes.set(box.path, { ...box, x, y });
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

function locate([key, side, port]) {
  const box = boxes.get(key);
  const at = (side === "in" ? box.inputs : box.outputs).indexOf(port);
  const isMember = !box.inside && boxes.has(box.path); // Then a wire turns outside its population's frame.
  return { box, at, x: box.x + (side === "out") * box.width, y: box.y + portY(box, side, at), clearance: 8 + isMember * PADDING };
}

function course(source, target) {
  const [from, to] = [locate(source), locate(target)];
  const start = `M${from.x} ${from.y}`;
  if (source[1] === "in") return `${start} H${to.x - to.clearance - 5 * (from.at % 3)} V${to.y} H${to.x}`;
  if (target[1] === "out") return `${start} H${from.x + 13 + 4 * (to.at % 2)} V${to.y} H${to.x}`;
  const middle = (from.x + to.x) / 2;
  if (to.x >= from.x && to.x - from.x <= WIDTH) return `${start} C${middle} ${from.y} ${middle} ${to.y} ${to.x} ${to.y}`;
  // One that goes back, or past a column, takes the gap just above its target.
  const turn = (from.box.id ?? from.at) % 4;
  return `${start} h${9 + 4 * turn} V${to.box.y - 7 - 3 * turn} H${to.x - 9} V${to.y} H${to.x}`;
}

async function open(path, start = 0) {
  shown = await ask("components", { scope: path, first: start });
  [scope, first, boxes] = [path, start, new Map()];
  const [top, frames, models] = [measure(shown.top), svg("g"), svg("g")];
  draw(top, 0, 0, frames, models);
  wires = shown.wires.map((ends) => svg("path", { class: "coupling", d: course(...ends) }));
  routes = new Map(shown.couplings.map((coupling, at) => [coupling.join(), shown.routes[at].map((wire) => wires[wire])]));
  layer.replaceChildren(frames, ...wires, models, messages);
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
    for (const { id, title, phase, next_s } of models.filter((model) => boxes.has(model.id))) {
      const box = boxes.get(id);
      box.name.textContent = clipped(title.slice(box.path.lastIndexOf(".") + 1), 22);
      box.phase.textContent = clipped(phase, 14);
      box.next.textContent = next_s === null ? "∞" : seconds(next_s);
      box.dot.setAttribute("fill", phaseColour(phase));
      box.group.setAttribute("class", id === shared.selected ? "box on" : "box");
    }
    if (!shown) return;
    const touches = (ends) => ends.includes(shared.selected);
    const lit = new Set(shown.routes.filter((_, at) => touches(shown.couplings[at])).flat());
    wires.forEach((wire, at) => wire.classList.toggle("on", lit.has(at) || shown.wires[at].some(touches)));
  },

  animate(flights) {
    messages.replaceChildren();
    for (const { source, port, target, input, label, done } of flights) {
      const route = routes.get([source, port, target, input].join());
      if (!route) continue;
      const [wire, share] = [route[Math.floor(done * route.length)], (done * route.length) % 1];
      const [{ x, y }, half] = [wire.getPointAtLength(share * wire.getTotalLength()), 3.6 * label.length + 7];
      const pill = svg("rect", { x: -half, y: -9, width: 2 * half, height: 18, rx: 9 });
      messages.append(svg("g", { class: "message", transform: `translate(${x} ${y})` }, pill, svg("text", { y: 4, "text-anchor": "middle" }, label)));
    }
  },
};
