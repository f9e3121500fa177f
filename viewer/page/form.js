// The editor's form: a field for each parameter, with its unit, its default and any error.

import { $, html } from "./dom.js";

const EXAMPLES = { time: "ms, s", size: "B, kB", rate: "Mbps", metres: "m" };

function field([key, unit, usual, help], value, set) {
  const choices = unit.includes(", ") && unit.split(", ");
  const onchange = ({ target }) => set(key, target.value.trim());
  const option = (each) => html("option", { value: each, selected: each === value }, each || `(${usual})`);
  const input = choices
    ? html("select", { name: key, onchange }, ["", ...choices].map(option))
    : html("input", { name: key, value: value ?? "", placeholder: usual, onchange, autocomplete: "off" });
  const label = key.replace(/^(options|(traffic|events)\.\d+)\./, "").replace("loads.0.", "load ").replaceAll(/[._]/g, " ");
  return html("label", { title: help }, label, input, html("small", {}, EXAMPLES[unit] ?? ""));
}

// `keys` are those of the values that belong here. `choices` lead to other forms.
export function showForm({ title, fields, values, keys, set, name, rename, remove, choices }) {
  const others = keys.filter((key) => !fields.some(([known]) => known === key));
  const unsplit = fields.filter(([key]) => !others.some((other) => other.startsWith(`${key}.`)));
  const parts = [
    html("h2", {}, title),
    ...choices.map(([text, onclick]) => html("button", { class: "link", onclick }, text)),
    html("p", {}, "An empty field has the default that it shows."),
    name !== undefined && field(["name", "text", "", ""], name, (key, value) => rename(value)),
    ...[...unsplit, ...others.map((key) => [key, "text", "", ""])].map((each) => field(each, values[each[0]], set)),
    remove && html("button", { id: "remove", onclick: remove }, "Remove"),
  ];
  $("#form").replaceChildren(...parts.filter(Boolean));
}

export function markProblem({ field: key, problem }) {
  $("#form .complaint")?.remove();
  for (const input of $("#form").querySelectorAll("[name]")) {
    input.classList.toggle("wrong", input.name === key);
    if (input.name === key) input.parentNode.append(html("small", { class: "complaint" }, problem));
  }
}
