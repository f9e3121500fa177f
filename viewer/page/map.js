// The topology map. With many nodes in sight it draws dots, or one disc for each AS.

import { ask } from "./api.js";
import { Camera } from "./camera.js";
import { offerColours, PAGING, paletteOf, showLegend } from "./colours.js";
import { $, attempt, html, prepare, toast } from "./dom.js";
import { clipped, count, phaseColour } from "./format.js";
import { inFlight, select, shared } from "./shared.js";

const MOST_DETAILED = 400; // Nodes whose messages may be animated,
const MOST_LABELLED = 150; // and those that get a name.
const MOST_LINKS = 20000;
const COLLAPSE_ABOVE = 150; // Nodes in sight, if they are of many ASes.
const FEW_FLIGHTS = 16;
const MOST_RANGES = 3000;
const canvas = $("#map canvas");

let network = null;
let sight = { nodes: [], collapsed: false };
let [models, shades, palette, markers] = [new Map(), null, [], []];
let drawing = false;
const camera = new Camera(canvas, { moved, clicked });
const screen = (x, y) => [x * camera.scale + camera.left, y * camera.scale + camera.top];
const place = (node) => screen(network.x[node], network.y[node]);

async function load() {
  const column = async (name, Type) => new Type(await ask("column", { name }));
  const [outline, x, y, ranges, group, source, target] = await Promise.all([
    ask("map"),
    ...["x", "y", "ranges"].map((name) => column(name, Float32Array)),
    ...["groups", "source", "target"].map((name) => column(name, Int32Array)),
  ]);
  const loaded = { ...outline, x, y: y.map((up) => -up), ranges, group, source, target };
  return { ...loaded, ...gather(loaded) };
}

// The middle and size of each AS, and the pairs of them that are linked.
function gather({ groups, x, y, group, source, target }) {
  const discs = groups.map((name) => ({ name, x: 0, y: 0, size: 0 }));
  group.forEach((at, node) => {
    const disc = discs[at];
    disc.size += 1;
    disc.x += (x[node] - disc.x) / disc.size;
    disc.y += (y[node] - disc.y) / disc.size;
  });
  const between = [];
  source.forEach((one, link) => group[one] !== group[target[link]] && between.push([group[one], group[target[link]]]));
  return { discs, between };
}

function fit() {
  if (!network || !canvas.clientWidth) return;
  [network.fitted, camera.touched] = [true, false];
  frameNodes([...network.x.keys()].filter((node) => Number.isFinite(network.x[node])));
}

function frameNodes(nodes) {
  const extreme = (column, pick) => nodes.reduce((best, node) => pick(best, column[node]), column[nodes[0]]);
  const [x0, x1, y0, y1] = [network.x, network.y].flatMap((column) => [extreme(column, Math.min), extreme(column, Math.max)]);
  const reach = network.ranges.length ? extreme(network.ranges, Math.max) : 0;
  camera.fit(x0 - reach, y0 - reach, x1 + reach, y1 + reach, reach ? 16 : 48);
}

function moved() {
  const { x, y, group, discs } = network;
  const [x0, y0] = [-camera.left / camera.scale, -camera.top / camera.scale];
  const [x1, y1] = [x0 + canvas.clientWidth / camera.scale, y0 + canvas.clientHeight / camera.scale];
  const [nodes, seen] = [[], new Set()];
  for (let node = 0; node < x.length; node++) {
    if (x[node] >= x0 && x[node] <= x1 && y[node] >= y0 && y[node] <= y1) {
      nodes.push(node);
      seen.add(group[node]);
    }
  }
  const collapsed = nodes.length > COLLAPSE_ABOVE && seen.size > 9 && discs.length * 4 < x.length;
  sight = { nodes, collapsed, discs: [...seen], detailed: !collapsed && nodes.length <= MOST_DETAILED };
  redraw();
  if (sight.detailed && shared.frame.status !== "running") shared.refresh();
}

function redraw() {
  if (drawing) return;
  drawing = true;
  requestAnimationFrame(() => {
    drawing = false;
    if (network) draw(inFlight());
  });
}

const colourOf = (node) => palette[shades?.[node]] ?? "#8d99a8";

function draw(flights) {
  const { pen } = prepare(canvas);
  const room = Math.sqrt((canvas.clientWidth * canvas.clientHeight) / (sight.collapsed ? sight.discs : sight.nodes).length);
  if (sight.collapsed) return drawDiscs(pen, Math.min(22, room / 4));
  const radius = Math.min(13, room / (sight.detailed ? 12 : 7));
  drawRanges(pen);
  drawLinks(pen);
  drawNodes(pen, radius);
  drawMarkers(pen, Math.max(4, 0.7 * radius));
  if (sight.nodes.length <= MOST_LABELLED) {
    const ofNodes = sight.nodes.filter((node) => models.has(node)).map((node) => [models.get(node).label, ...place(node)]);
    writeLabels(pen, [...markers.filter((each) => each[4]).map(([x, y, , , label]) => [label, ...screen(x, -y)]), ...ofNodes], radius);
  }
  drawFlights(pen, flights);
}

// Many labels would hide the map, so then only the selected node's messages have theirs.
function drawFlights(pen, flights) {
  for (const { source, target, label, done } of flights) {
    if (Math.max(source, target) >= network.nodes || source === target) continue;
    const [[x0, y0], [x1, y1], share] = [place(source), place(target), 0.1 + 0.8 * done];
    // Each keeps to its right, so that two that meet can both be read.
    const [side, half] = [11 / Math.hypot(x1 - x0, y1 - y0), pen.measureText(label).width / 2];
    const [x, y] = [x0 + share * (x1 - x0) - side * (y1 - y0), y0 + share * (y1 - y0) + side * (x1 - x0)];
    pen.fillStyle = "#e8830c";
    if (flights.length > FEW_FLIGHTS && ![source, target].includes(shared.selected)) {
      disc(pen, x0 + share * (x1 - x0), y0 + share * (y1 - y0), 3);
      continue;
    }
    pen.beginPath();
    pen.roundRect(x - half - 6, y - 9, 2 * half + 12, 18, 9);
    pen.fill();
    Object.assign(pen, { fillStyle: "white", textAlign: "center" }).fillText(label, x, y + 4);
  }
}

function stroke(pen, segments, strokeStyle, lineWidth, dash = []) {
  pen.beginPath();
  for (const [one, other] of segments) {
    pen.moveTo(...one);
    pen.lineTo(...other);
  }
  pen.setLineDash(dash);
  Object.assign(pen, { strokeStyle, lineWidth }).stroke();
  pen.setLineDash([]);
}

function linksInSight() {
  if (sight.links) return sight.links;
  const seen = new Set(sight.nodes.length > MOST_LINKS ? [] : sight.nodes);
  sight.links = [];
  network.source.forEach((one, link) => (seen.has(one) || seen.has(network.target[link])) && sight.links.push([one, network.target[link]]));
  if (sight.links.length > MOST_LINKS) sight.links = [];
  return sight.links;
}

function drawLinks(pen) {
  const ends = (links) => links.map((link) => link.map(place));
  const few = linksInSight().length < 200;
  stroke(pen, ends(linksInSight()), few ? "#a9b4c2" : "#c9d1db90", few ? 2 : 1);
  if (shared.link) stroke(pen, ends([shared.link]), "#e8830c", 5);
  stroke(pen, ends(shared.frame.dead_links ?? []), "#fbfcfd", 3);
  stroke(pen, ends(shared.frame.dead_links ?? []), "#c0392b", 2, [6, 5]);
}

function drawRanges(pen) {
  if (!network.ranges.length || sight.nodes.length > MOST_RANGES) return;
  for (const node of sight.nodes) {
    pen.fillStyle = `${colourOf(node)}26`;
    disc(pen, ...place(node), network.ranges[node] * camera.scale);
  }
}

// A marker is a circle of its radius, or else a diamond.
function drawMarkers(pen, size) {
  for (const [across, up, kind, radius] of markers) {
    const [[x, y], colour] = [screen(across, -up), phaseColour(kind)];
    pen.beginPath();
    if (radius) pen.arc(x, y, Math.max(3, radius * camera.scale), 0, 2 * Math.PI);
    else for (const [right, down] of [[1, 0], [0, 1], [-1, 0], [0, -1]]) pen.lineTo(x + size * right, y + size * down);
    pen.closePath();
    Object.assign(pen, { strokeStyle: radius ? colour : "white", fillStyle: colour, lineWidth: 1.5 }).stroke();
    if (!radius) pen.fill();
  }
}

function drawNodes(pen, radius) {
  const byColour = Map.groupBy(sight.nodes, colourOf);
  const side = Math.min(1.6 + radius / 2, 5 * radius); // Dots that overlap would flatter the colour on top.
  // The commonest colour goes first, so that the rare ones stay on top.
  for (const [colour, nodes] of [...byColour].sort((one, other) => other[1].length - one[1].length)) {
    pen.fillStyle = colour;
    for (const node of nodes) {
      const [x, y] = place(node);
      if (radius < 2) pen.fillRect(x - side / 2, y - side / 2, side, side);
      else disc(pen, x, y, radius);
    }
  }
  if (shared.selected !== null && shared.selected < network.nodes) {
    pen.beginPath();
    pen.arc(...place(shared.selected), radius + 4, 0, 2 * Math.PI);
    Object.assign(pen, { strokeStyle: "#e8830c", lineWidth: 3 }).stroke();
  }
}

function disc(pen, x, y, radius) {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  pen.fill();
}

// An AS is a pie of the share of its routers that are resident, or else has the highest of their shades.
function drawDiscs(pen, radius) {
  const { discs, between, group } = network;
  const at = (number) => screen(discs[number].x, discs[number].y);
  const [paged, totals] = [$("#colour").value === "paging", new Float32Array(discs.length)];
  shades?.forEach((shade, node) => (totals[group[node]] = paged ? totals[group[node]] + shade : Math.max(totals[group[node]], shade)));
  stroke(pen, between.slice(0, MOST_LINKS).map((pair) => pair.map(at)), between.length < 200 ? "#a9b4c2" : "#c9d1db70", 1);
  for (const number of sight.discs) {
    pen.fillStyle = !shades ? "#8d99a8" : paged ? PAGING[0] : palette[totals[number]];
    disc(pen, ...at(number), radius);
    if (!paged) continue;
    pen.beginPath();
    pen.moveTo(...at(number));
    pen.arc(...at(number), radius, 0, (2 * Math.PI * totals[number]) / discs[number].size);
    Object.assign(pen, { fillStyle: PAGING[1] }).fill();
  }
  if (sight.discs.length <= MOST_LABELLED) writeLabels(pen, sight.discs.map((number) => [`AS ${discs[number].name}`, ...at(number)]), radius);
}

// A label goes below its node, or else beside or above it, or is left out if all that is taken.
function writeLabels(pen, labels, radius) {
  const taken = labels.map(([, x, y]) => ({ x, y, half: radius - 2, reach: radius + 5 }));
  Object.assign(pen, { textAlign: "center", fillStyle: "#1c2430", strokeStyle: "#fbfcfd", lineWidth: 3, lineJoin: "round" });
  for (const [label, x, y] of labels) {
    const text = clipped(label, 22);
    const half = pen.measureText(text).width / 2;
    const [down, across] = [radius + 11, radius + half + 6];
    const isFree = ([x, y]) => taken.every((other) => Math.abs(other.x - x) >= other.half + half + 4 || Math.abs(other.y - y) >= other.reach);
    const spot = [[x, y + down], [x + across, y], [x - across, y], [x, y - down]].find(isFree);
    if (!spot) continue;
    taken.push({ x: spot[0], y: spot[1], half, reach: 14 });
    pen.strokeText(text, spot[0], spot[1] + 4);
    pen.fillText(text, spot[0], spot[1] + 4);
  }
}

function least(items, distanceOf, within) {
  let best = null;
  for (const item of items) {
    const distance = distanceOf(item) * camera.scale;
    if (distance < within) [best, within] = [item, distance];
  }
  return best;
}

function clicked(event, { x, y }) {
  $("#found").hidden = true;
  if (sight.collapsed) {
    const hit = least(network.discs, (each) => Math.hypot(each.x - x, each.y - y), 24);
    return hit && openGroup(network.discs.indexOf(hit));
  }
  const node = least(sight.nodes, (each) => Math.hypot(network.x[each] - x, network.y[each] - y), 15);
  const toLink = ([one, other]) => {
    const [x0, y0, right, down] = [network.x[one], network.y[one], network.x[other] - network.x[one], network.y[other] - network.y[one]];
    const share = Math.min(1, Math.max(0, ((x - x0) * right + (y - y0) * down) / (right ** 2 + down ** 2)));
    return Math.hypot(x0 + share * right - x, y0 + share * down - y);
  };
  select(node, node === null ? least(linksInSight(), toLink, 8) : null);
}

// Zooms in on a point until its nodes are drawn one by one.
function approach(x, y) {
  camera.centre(x, y, camera.scale);
  for (let tries = 0; tries < 40 && (sight.collapsed || sight.nodes.length > MOST_LABELLED); tries++) camera.centre(x, y, 1.5 * camera.scale);
}

function openGroup(number) {
  const members = sight.nodes.filter((node) => network.group[node] === number);
  frameNodes(members);
  if (sight.collapsed) approach(network.discs[number].x, network.discs[number].y);
}

function goTo(id) {
  $("#found").hidden = true;
  if (id < network.nodes && (!sight.detailed || !sight.nodes.includes(id))) approach(network.x[id], network.y[id]);
  select(id);
}

function showHint({ legend, problem }) {
  const part = network.total > network.placed ? `The first ${count(network.placed)} of ${count(network.total)}` : count(network.placed);
  const advice = sight.collapsed ? "Each disc is an AS; click one to open it." : "Click a node or a link.";
  const behind = legend?.unread ? ` The colours of ${count(legend.unread)} are still to be read.` : "";
  $("#map-hint").textContent = problem ?? `${part} nodes. ${advice} Drag to pan, and scroll to zoom.${behind}`;
  $("#map-hint").classList.toggle("problem", Boolean(problem));
}

export const map = {
  async restart() {
    [network, models, shades] = [await load(), new Map(), null];
    offerColours(network, network.placed > MOST_DETAILED);
  },

  enter: () => network && (network.fitted ? moved() : fit()),

  wishes: () => ({ visible: sight.detailed ? sight.nodes : [], colour: $("#colour").value }),

  async update(frame) {
    if (frame.mapped > network.version) await this.restart().then(() => ((network.fitted = camera.touched) ? moved() : fit()));
    models = new Map(frame.models.map((model) => [model.id, model]));
    if (frame.colour !== $("#colour").value) return; // It was asked for before the choice, or in another view.
    // A paused run has no new events, and keeps the colours of its last ones.
    const stale = frame.colour === "load" && shades && frame.events === this.events;
    if (!stale) shades = Uint8Array.from(atob(frame.shades), (letter) => letter.charCodeAt(0));
    [this.events, palette, markers] = [frame.events, paletteOf(frame), frame.markers];
    showLegend(frame);
    showHint(frame);
    redraw();
    if (frame.legend?.unread && frame.status !== "running") shared.refresh();
    canvas.dataset.drawn = network.placed;
  },

  animate: redraw,
};

$("#fit").onclick = fit;
$("#colour").onchange = () => {
  shades = null;
  shared.refresh();
};
$("#search").onsubmit = attempt(async ({ target }) => {
  const found = await ask("find", { text: target.text.value });
  if (!found.length) return toast(`Nothing is called ${target.text.value}.`);
  target.text.blur();
  goTo(found[0].id);
  const choice = ({ id, name }) => html("button", { class: "link", onclick: () => goTo(id) }, name);
  $("#found").replaceChildren(...found.map(choice));
  $("#found").hidden = found.length < 2;
});
new ResizeObserver(() => canvas.clientWidth && map.enter()).observe(canvas);
