// The editor's sheet and tools. viewer/design.py describes a design; its y points up.

import { ask } from "./api.js";
import { Camera } from "./camera.js";
import { $, attempt, dialog, html, svg, toast } from "./dom.js";
import { countOf, isListed, keysOf, LISTS, titleOf, withEntry, withoutEntry } from "./entries.js";
import { markProblem, showForm } from "./form.js";
import { clipped } from "./format.js";
import { history } from "./history.js";

const TYPES = {
  router: ["r", "#1f66b0", "R"], unit: ["unit", "#5b6675", "IWU"],
  ethernet: ["ethernet", "#1e9e62", "Ethernet"], fddi: ["fddi", "#8e5bc9", "FDDI"],
  dqdb: ["dqdb", "#0f9aa8", "DQDB"], atm: ["atm", "#a67c1a", "ATM"],
};
const HINTS = {
  select: "Click a node or a link to set its parameters. Drag to move.",
  connect: "Click one node, and then another. Subnetworks are joined through a unit.",
};
const sheet = $("#editor svg");
const layer = sheet.appendChild(svg("g"));
const camera = new Camera(sheet, { moved: () => layer.setAttribute("transform", camera.transform), clicked, grab });

const USUAL_FILE = "network.toml";
const BOW = 44; // Between the middles of links that have the same ends.
// The keys whose values name nodes: alone, in a list, or before or after a colon.
const NAMING = /^(traffic\.\d+\.(source|target)|events\.\d+\.(node|link(\.\d+)?)|capture(\.\d+)?|(load|loads\.\d+)\.to)$/;

let { design } = history;
let [tool, chosen] = [history.page.tool ?? "router", history.page.chosen ?? null]; // `chosen` is {node}, {link} or {list, at}.
let [problem, forms] = [{}, null];

const named = (name) => design.nodes.find((node) => node.name === name);
const snap = ({ x, y }) => ({ x: 10 * Math.round(x / 10), y: -10 * Math.round(y / 10) });
const joinsRouters = (link) => link.ends.every((end) => named(end).type === "router");

function change(edit, keepForm = false) {
  history.remember();
  edit();
  changed(keepForm);
}

function changed(keepForm) {
  draw();
  if (!keepForm) drawForm();
  attempt(check)();
}

function travel(from, to) {
  if (!from.length) return;
  history.travel(from, to);
  show(history.design);
  changed();
}

// Its file goes with a drawing, so that Save never puts one into another's.
function show(other) {
  if (other.file?.name !== design.file?.name) $("#save").file.value = other.file?.name ?? USUAL_FILE;
  [design, history.design, chosen] = [other, other, null];
}

async function check() {
  const asked = JSON.stringify(design);
  $("#problem").textContent = "";
  const found = design.nodes.length ? await ask("check", { design }) : {};
  if (asked !== JSON.stringify(design)) return;
  problem = found;
  const about = design.nodes[found.node]?.name ?? design.links[found.link]?.ends.join(" – ");
  const text = found.problem ? [about, found.field, found.problem].filter(Boolean).join(": ") : design.nodes.length ? "Ready to run." : "";
  Object.assign($("#problem"), { textContent: clipped(text, 400), className: found.problem ? "" : "fine" });
  draw();
  markProblem(problem.node === chosen?.node && problem.link === chosen?.link ? problem : {});
}

function draw() {
  const classes = (base, key, at) => `${base} ${chosen?.[key] === at ? "on" : ""} ${problem[key] === at ? "wrong" : ""}`;
  const endsOf = (link) => JSON.stringify(link.ends.toSorted());
  const parallel = Map.groupBy(design.links, endsOf);
  const links = design.links.map((link, at) => {
    const [one, other] = link.ends.toSorted().map(named);
    const twins = parallel.get(endsOf(link));
    const [right, down] = [other.x - one.x, one.y - other.y];
    const bow = (BOW * (twins.indexOf(link) - (twins.length - 1) / 2)) / (Math.hypot(right, down) || 1);
    const d = `M${one.x} ${-one.y} q${right / 2 - 2 * bow * down} ${down / 2 + 2 * bow * right} ${right} ${down}`;
    return svg("g", { class: classes("wire", "link", at), "data-link": at }, svg("path", { d }), svg("path", { d }));
  });
  const nodes = design.nodes.map(({ type, name, x, y }, at) => {
    const [, fill, label] = TYPES[type];
    const half = type === "unit" ? 20 : 38;
    const shape = type === "router" ? svg("circle", { r: 18, fill }) : svg("rect", { x: -half, y: -17, width: 2 * half, height: 34, rx: type === "unit" ? 4 : 17, fill });
    const texts = [svg("text", { class: "type", y: 4 }, label), svg("text", { class: "name", y: 34 }, clipped(name, 22))];
    return svg("g", { class: classes("node", "node", at), "data-node": at, transform: `translate(${x} ${-y})`, "text-anchor": "middle" }, shape, texts);
  });
  layer.replaceChildren(...links, ...nodes);
  for (const button of $("#tools").querySelectorAll("[data-tool]")) button.classList.toggle("on", button.dataset.tool === tool);
  $("#editor-hint").textContent = HINTS[tool] ?? `Click the sheet to place: ${$(`[data-tool=${tool}]`).textContent}.`;
  [$("#undo").disabled, $("#redo").disabled, $("#play").disabled] = [!history.past.length, !history.future.length, !design.nodes.length];
}

function drawForm() {
  const [node, link] = [design.nodes[chosen?.node], design.links[chosen?.link]];
  const { values } = node ?? link ?? design;
  showForm({
    values,
    keys: Object.keys(values),
    choices: [],
    set: (key, value) => value !== (values[key] ?? "") && change(() => (value ? (values[key] = value) : delete values[key]), true),
    remove: chosen && remove,
    ...(node ? nodeForm(node) : link ? linkForm(link) : chosen ? entryForm(chosen) : scenarioForm()),
  });
  markProblem(problem.node === chosen?.node && problem.link === chosen?.link ? problem : {});
}

function nodeForm(node) {
  const title = TYPES[node.type][2].replace(/^R$/, "Router").replace("IWU", "Interworking unit");
  return { title, fields: forms[node.type], name: node.name, rename: (name) => rename(node, name) };
}

function linkForm(link) {
  const onRouter = link.ends.some((end) => named(end).type === "router");
  return { title: `Link ${link.ends.join(" – ")}`, fields: joinsRouters(link) ? forms.link : onRouter ? [] : forms.port };
}

function entryForm({ list, at }) {
  const fields = forms[list].map(([key, ...rest]) => [`${list}.${at}.${key}`, ...rest]);
  return { title: `${LISTS[list].noun} ${at + 1}`, fields, keys: keysOf(design.values, chosen), choices: [["Back to the scenario", () => choose(null)]] };
}

function scenarioForm() {
  if (design.nodes.some((node) => node.type !== "router")) return { title: "Scenario: lans", fields: forms.lans };
  const choices = Object.entries(LISTS).flatMap(([list, { adding }]) => [
    ...Array.from({ length: countOf(design.values, list) }, (_, at) => [titleOf(design.values, { list, at }), () => choose({ list, at })]),
    [adding, () => addEntry(list)],
  ]);
  return { title: "Scenario: ospf", fields: forms.ospf, keys: Object.keys(design.values).filter((key) => !isListed(key)), choices };
}

function choose(other) {
  chosen = other;
  draw();
  drawForm();
}

function addEntry(list) {
  chosen = { list, at: countOf(design.values, list) };
  change(() => (design.values = withEntry(design.values, list)));
}

function rename(node, name) {
  if (name === node.name) return;
  if (!name || named(name)) return toast("Each node needs a name of its own."), drawForm();
  change(() => {
    for (const link of design.links) link.ends = link.ends.map((end) => (end === node.name ? name : end));
    const renamed = (value) => (value === node.name ? name : value.replace(/[^,:]+/g, (part) => (part.trim() === node.name ? name : part)));
    for (const { values } of [design, ...design.nodes]) {
      for (const key of Object.keys(values).filter((key) => NAMING.test(key))) values[key] = renamed(values[key]);
    }
    node.name = name;
  }, true);
}

function remove() {
  const [node, link, entry] = [design.nodes[chosen.node], design.links[chosen.link], chosen.list && chosen];
  chosen = null;
  change(() => {
    if (entry) design.values = withoutEntry(design.values, entry);
    design.nodes = design.nodes.filter((each) => each !== node);
    design.links = design.links.filter((each) => each !== link && !each.ends.includes(node?.name));
  });
}

function add(type, point) {
  let number = 1;
  while (named(TYPES[type][0] + number)) number += 1;
  chosen = { node: design.nodes.length };
  change(() => design.nodes.push({ type, name: TYPES[type][0] + number, ...snap(point), values: {} }));
}

function connect(one, other) {
  const link = { ends: [one.name, other.name], values: {} };
  if (joinsRouters(link)) link.values = { delay: "1ms", bandwidth: "100Mbps" };
  else if ((one.type === "unit") === (other.type === "unit")) return toast("Join a unit to a subnetwork or a router, or two routers.");
  chosen = { link: design.links.length };
  change(() => design.links.push(link));
}

function hit({ target }) {
  const { node, link } = target.closest("[data-node], [data-link]")?.dataset ?? {};
  return node ? { node: Number(node) } : link ? { link: Number(link) } : null;
}

function clicked(event, point) {
  const [found, start] = [hit(event), design.nodes[chosen?.node]];
  if (!found && tool in TYPES) return add(tool, point);
  const end = design.nodes[found?.node];
  if (tool === "connect" && start && end && start !== end) return connect(start, end);
  choose(found);
}

function grab(event) {
  const node = design.nodes[hit(event)?.node];
  let moved = false;
  return node && ((point) => {
    if (!moved) history.remember();
    moved = true;
    Object.assign(node, snap(point));
    draw();
  });
}

async function listFiles() {
  const names = await ask("files");
  $("#open").replaceChildren(html("option", { value: "" }, names.length ? "Open…" : "No files to open"), ...names.map((name) => html("option", {}, name)));
}

async function save(name) {
  let { obstacle, file } = await ask("save", { name, design });
  if (obstacle && (await dialog(`${name} ${obstacle}. Replace it?`, [], ["Cancel", "Replace"])) === "Replace") {
    ({ file } = await ask("save", { name, design, replace: true }));
  }
  if (!file) return;
  history.saved(file);
  const { problem: cause, field, flags } = await ask("check", { design });
  toast(cause ? `Saved, but it cannot run yet: ${field ? `${field}: ` : ""}${cause}` : `Saved. To run it without the viewer: torpor run ${quoted(name)}${flags}`);
  await listFiles();
}

const quoted = (name) => (/^\w[\w./-]*$/.test(name) ? name : `'./${name.replaceAll("'", "'\\''")}'`);

async function open(name) {
  const opened = await ask("open", { name });
  tool = "select";
  change(() => show(opened));
  fit();
}

function fit() {
  const [xs, ys] = [design.nodes.map((node) => node.x), design.nodes.map((node) => -node.y)];
  camera.fit(Math.min(...xs), Math.min(...ys), Math.max(...xs), Math.max(...ys), 70, 1);
}

export const editor = {
  async enter() {
    if (!forms && design.nodes.length) fit();
    forms ??= await ask("forms");
    changed();
    await listFiles();
  },

  // True if the key was one of the editor's.
  key({ key, ctrlKey, metaKey, shiftKey }) {
    const letter = (ctrlKey || metaKey) && key.toLowerCase();
    if (letter === "y" || (letter === "z" && shiftKey)) travel(history.future, history.past);
    else if (letter === "z") travel(history.past, history.future);
    else if (chosen && ["Delete", "Backspace"].includes(key)) remove();
    else return false;
    return true;
  },
};

$("#save").file.value = history.page.file ?? design.file?.name ?? USUAL_FILE;
addEventListener("pagehide", () => {
  const typing = $("#form input:focus");
  typing?.onchange({ target: typing });
  history.store({ tool, chosen, file: $("#save").file.value });
});
$("#tools").onclick = ({ target }) => {
  if (!target.dataset.tool) return;
  tool = target.dataset.tool;
  choose(null);
};
$("#undo").onclick = () => travel(history.past, history.future);
$("#redo").onclick = () => travel(history.future, history.past);
$("#save").onsubmit = attempt(({ target }) => save(target.file.value.trim().replace(/(\.toml)?$/i, ".toml")));
$("#open").onchange = attempt(({ target }) => target.value && open(target.value).finally(() => (target.value = "")));
$("#play").onclick = attempt(() => ask("play", { design }).then(editor.played));
