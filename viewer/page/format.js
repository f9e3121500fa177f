// Numbers, names and phases as people see them.

const TIMES = [[1, "s"], [1e-3, "ms"], [1e-6, "µs"], [1e-9, "ns"]];

function inUnits(value, units) {
  const [size, name] = units.find(([size]) => Math.abs(value) >= size) ?? units.at(-1);
  return `${Number((value / size).toPrecision(3)).toLocaleString("en")} ${name}`.trim();
}

export const bytes = (value) => inUnits(value, [[2 ** 30, "GiB"], [2 ** 20, "MiB"], [2 ** 10, "KiB"], [1, "B"]]);
export const seconds = (value) => (value ? inUnits(value, TIMES) : "0 s");

// With enough digits to tell it from a time that is `step` later.
export function instant(value, step) {
  const [size, name] = TIMES.find(([size]) => Math.max(value, step) >= size) ?? TIMES.at(-1);
  const digits = Math.min(9, Math.max(0, -Math.floor(Math.log10(step / size))));
  return `${(value / size).toLocaleString("en", { maximumFractionDigits: digits })} ${name}`;
}

export const short = (value) => inUnits(value, [[1e9, "G"], [1e6, "M"], [1e3, "k"], [1, ""]]);
export const count = (value) => Math.round(value).toLocaleString("en");
export const clipped = (text, most) => (text.length > most ? `…${text.slice(1 - most)}` : text);

const PALETTE = ["#1f66b0", "#1e9e62", "#8e5bc9", "#d6569b", "#0f9aa8", "#a67c1a", "#6b7fe0", "#5c7a29"];
const phases = new Map([
  ["idle", "#8d99a8"], ["passive", "#8d99a8"], ["startup", "#e0b21c"],
  ["congested", "#e8630c"], ["down", "#c0392b"], ["removed", "#c0392b"],
  ["None", "#c9d1db"], ["never", "#c9d1db"], ["False", "#c9d1db"], ["True", "#1f66b0"], ["other", "#5b6675"],
  ["detecting", "#e8830c"], ["destroyed", "#c0392b"], ["exhausted", "#5b2a86"],
  ["target", "#1e9e62"], ["target hit", "#1c2430"], ["strike", "#c0392b"], ["strike on its way", "#e0b21c"],
  ["disconnected", "#c9d1db"], ["to the victim", "#1f66b0"], ["to the attacker", "#e0452b"], ["not waiting", "#c9d1db"],
]);
const FIXED = phases.size;

export function phaseColour(phase) {
  if (!phases.has(phase)) phases.set(phase, PALETTE[(phases.size - FIXED) % PALETTE.length]);
  return phases.get(phase);
}
