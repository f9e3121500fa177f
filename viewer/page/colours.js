// What colours the map: the choice, the colour of each shade, and the legend.
// viewer/maps/colouring.py describes the shades of a state's value.

import { $, html } from "./dom.js";
import { count, phaseColour } from "./format.js";
import { earlier } from "./shared.js";

export const PAGING = ["#c9d1db", "#1f66b0"];
const HEAT = ["#c9d1db", "#f6d77a", "#f2b134", "#e8830c", "#d9501c", "#a8231b"];
const SCALE = ["#ecd85e", "#b2d162", "#74c184", "#42aba2", "#2f8bb0", "#2a6aa8", "#2c4896", "#25276e"];
const [LOWEST, STEPS] = [16, 240];
const DIAMOND = "border-radius: 0; rotate: 45deg; scale: 0.85";
const BUILT_IN = { phase: "phase", load: "recent events", paging: "resident or paged" };
const choice = $("#colour");

// It keeps the choice if it can. Phases are read from the states, so many nodes start without them.
export function offerColours({ colours, fields, columns, has_roles, waits }, isLarge) {
  const option = ([value, text]) => html("option", { value }, text);
  const group = (label, prefix, names) => names.length > 0 && html("optgroup", { label }, names.map((name) => option([prefix + name, name])));
  const usual = { ...BUILT_IN, ...(has_roles && { role: "role" }), ...(waits && { waiting: "waiting handler" }) };
  const plain = [...colours.filter((name) => !(name in usual)).map((name) => [name, name]), ...Object.entries(usual)].map(option);
  const parts = [...plain, group("a field of the state", "field:", fields), group("a column of the topology", "column:", columns)].filter(Boolean);
  const offered = parts.map((part) => part.outerHTML).join();
  if (offered === choice.offered) return; // An open list stays open while models come and go.
  const was = (choice.dataset.chosen ??= earlier.colour ?? "");
  Object.assign(choice, { offered }).replaceChildren(...parts);
  choice.value = [...choice.options].some(({ value }) => value === was) ? was : (colours[0] ?? (isLarge ? "paging" : "phase"));
}

// The colour of each shade from 0 to 255.
export function paletteOf({ colour, legend }) {
  const texts = new Map(legend?.texts.map(([text, shade]) => [shade, phaseColour(text)]));
  return Array.from({ length: 256 }, (_, shade) => {
    if (colour === "paging") return PAGING[shade];
    if (colour === "load") return HEAT[Math.min(Math.ceil(shade / 2), HEAT.length - 1)];
    return shade < LOWEST ? (texts.get(shade) ?? "#e9edf1") : SCALE[Math.floor(((shade - LOWEST) * SCALE.length) / STEPS)];
  });
}

export function showLegend({ colour, legend, markers }) {
  const swatch = (style) => Object.assign(html("i"), { style });
  const key = (name, colour, shape = "") => html("span", {}, swatch(`background: ${colour}; ${shape}`), name);
  const keys = {
    load: [key("no events", HEAT[0]), key("a few", HEAT[1]), key("hundreds", HEAT[5])],
    paging: [key("resident", PAGING[1]), key("paged", PAGING[0])],
  }[colour] ?? (legend?.texts ?? []).map(([text, , nodes]) => key(`${text} (${count(nodes)})`, phaseColour(text)));
  if (legend?.scale.length) {
    const [low, high] = legend.scale;
    const ramp = swatch(`width: 70px; margin: 0 4px; border-radius: 2px; background: linear-gradient(to right, ${SCALE})`);
    keys.unshift(low === high ? key(low, SCALE[0]) : html("span", { id: "scale" }, low, ramp, high));
  }
  const radii = new Map(markers.map(([, , kind, radius]) => [kind, radius]));
  const ofMarker = (kind) => (radii.get(kind) ? key(kind, "none", `border: 1.5px solid ${phaseColour(kind)}`) : key(kind, phaseColour(kind), DIAMOND));
  $("#legend").replaceChildren(...keys, ...[...radii.keys()].sort().map(ofMarker));
}

choice.addEventListener("change", () => (choice.dataset.chosen = choice.value));
