// The inspector: the selected model's tables and variables, with what changed last marked.

import { ask } from "./api.js";
import { $, attempt, html, toast } from "./dom.js";
import { count, seconds } from "./format.js";
import { shared } from "./shared.js";

const panel = $("#inspector");
const [heading, body, injection] = [html("div"), html("div"), html("div")];
const closed = new Set();
let [cells, changed, subject] = [new Map(), new Set(), undefined];
const drawn = new Map();
panel.append(heading, body, injection);

const act = (name, values, done) =>
  attempt(async () => {
    await ask(name, typeof values === "function" ? values() : values);
    if (done) toast(done);
    shared.refresh();
  });

// A part is drawn again only when it differs, so that a click or a selection in it survives.
function render(part, content, build) {
  const text = JSON.stringify(content);
  if (drawn.get(part) !== text) part.replaceChildren(...build().filter(Boolean));
  drawn.set(part, text);
}

function section(title, label, content) {
  const ontoggle = ({ target }) => (target.open ? closed.delete(title) : closed.add(title));
  return html("details", { open: !closed.has(title), "data-title": title, ontoggle }, html("summary", {}, label), content);
}

function noteChanges({ id, tables, variables }) {
  const now = new Map(variables);
  for (const { title, rows } of tables) for (const row of rows) row.forEach((cell, at) => now.set(`${title}|${row[0]}|${at}`, cell));
  const differing = [...now.keys()].filter((key) => cells.get(key) !== now.get(key));
  if (id !== subject) changed = new Set();
  else if (differing.length) changed = new Set(differing);
  [cells, subject] = [now, id];
}

const cell = (key, text) => html("td", { class: [changed.has(key) && "changed", /\S{20}/.test(text) && "long"].filter(Boolean).join(" ") }, text);

function drawTable({ title, count: total, header, rows }) {
  const lines = rows.map((row) => html("tr", {}, row.map((text, at) => cell(`${title}|${row[0]}|${at}`, text))));
  const label = `${title} (${rows.length < total ? `${rows.length} of ` : ""}${count(total)})`;
  return section(title, label, html("table", {}, html("tr", {}, header.map((name) => html("th", {}, name))), lines));
}

function drawVariables({ name, inputs, outputs, variables }, tracks) {
  const row = ([path, value]) => {
    const [text, question] = [`${name}:${path}`, tracks.includes(`${name}:${path}`) ? "untrack" : "track"];
    const button = html("button", { class: "link", "data-track": path, onclick: act(question, { text }) }, question);
    return html("tr", {}, html("td", {}, path), cell(path, value), html("td", {}, button));
  };
  const ports = [...inputs.map((port) => [`in.${port}`, ""]), ...outputs.map((port) => [`out.${port}`, ""])];
  return [section("state", "state", html("table", {}, variables.map(row))), ports.length && section("ports", "ports", html("table", {}, ports.map(row)))];
}

// A node offers its handlers, each as the form that its value takes.
function drawInjection({ id, inputs, examples }) {
  const value = html("input", { "aria-label": "Value", required: true, autocomplete: "off" });
  const after = html("input", { "aria-label": "After", value: "0s", required: true });
  const offers = html("div", { id: "offers" });
  const offer = (form) => html("button", { type: "button", class: "link", onclick: () => Object.assign(value, { value: form }).focus() }, form);
  const onchange = () => {
    value.placeholder = examples[port.value]?.[0] ?? (examples.in ? "It has no handler." : '7, "text" or [1, 2]');
    offers.replaceChildren(...(examples[port.value] ?? []).map(offer));
  };
  const port = html("select", { "aria-label": "Port", onchange }, inputs.map((each) => html("option", {}, each)));
  const onsubmit = act("inject", () => ({ id, port: port.value, value: value.value, after: after.value }), "It is on its way.");
  const form = html("form", { id: "inject", onsubmit }, "Port", port, "Value", value, offers, "After", after, html("button", {}, "Inject"));
  onchange();
  return [inputs.length && section("inject", "inject a value", form)];
}

function switchButton(what, ids, dead, [down, up] = ["Fail", "Restore"]) {
  return html("button", { id: "switch", onclick: act("switch", { ids, works: dead }) }, `${dead ? up : down} this ${what}`);
}

function showLink(frame, ends) {
  const names = ends.map((id) => frame.models.find((model) => model.id === id)?.label ?? `node ${id}`);
  const dead = frame.dead_links?.some((pair) => pair.every((end) => ends.includes(end)));
  render(heading, [names, dead], () => [
    html("h2", {}, `Link ${names.join(" – ")}`),
    html("p", {}, dead ? "It is down." : "It is up."),
    frame.dead_links && switchButton("link", ends, dead),
  ]);
}

export function showInspector(frame) {
  const model = frame.inspected?.id === shared.selected && frame.inspected;
  body.hidden = injection.hidden = !model;
  if (shared.link) return showLink(frame, shared.link);
  if (!model) return render(heading, null, () => [html("p", { class: "empty" }, "Select a model to see its state, whether it is in memory or paged.")]);
  noteChanges(model);
  const timer = model.next_s === null ? "no timer" : `next event in ${seconds(model.next_s)}`;
  const facts = [model.title !== model.name && model.name, model.kind, model.phase, timer, model.resident ? "resident" : "paged"].filter(Boolean).join(", ");
  const isRouter = frame.dead_nodes && model.inputs.includes("commands") && model.kind !== "Link";
  const isNode = "orders" in model.examples;
  const dead = isNode ? model.phase === "down" : frame.dead_nodes?.includes(model.id);
  const button = () => (isNode ? switchButton("node", [model.id], dead, ["Crash", "Restart"]) : isRouter && switchButton("node", [model.id], dead));
  render(heading, [model.name, dead], () => [html("h2", {}, model.title), html("p"), button()]);
  heading.querySelector("p").textContent = facts;
  render(body, [model.name, model.tables, model.variables, frame.tracks], () => [...model.tables.map(drawTable), ...drawVariables(model, frame.tracks)]);
  render(injection, model.name, () => drawInjection(model));
}
