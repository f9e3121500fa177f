// The controls, and the loop that asks for a frame and hands it to each part of the page.

import { ask } from "./api.js";
import { components } from "./components.js";
import { $, attempt, dialog, html, table } from "./dom.js";
import { editor } from "./editor.js";
import { count } from "./format.js";
import { showInspector } from "./inspector.js";
import { log } from "./log.js";
import { map } from "./map.js";
import { paging } from "./paging.js";
import { earlier, flightTime, inFlight, launch, shared } from "./shared.js";
import { tracking } from "./tracking.js";

const views = { map, components, tracking, editor };
const KEYS = [
  ["Space", "Run or pause"], ["S", "Step"], ["N", "Step n"], ["R", "Reset"],
  ["1 to 4", "Change the view"], ["/", "Find a node"], ["F", "Fit the map"],
  ["Ctrl+Z, Ctrl+Y, Delete", "In the editor: undo, redo, remove"],
];
let view = map;
let generation = 0;
let stepping = false; // The page itself takes a step whenever the last one's messages have arrived.
let goal = null; // The time of "Run to", until the run is there or is paused.
let nextStep = 0;
let wanted = false;
let wake = () => {};

shared.refresh = () => {
  wanted = true;
  wake();
};

function show(name) {
  view = views[name];
  sessionStorage.setItem("view", name);
  for (const each in views) $(`#${each}`).hidden = each !== name;
  for (const tab of $("#tabs").children) tab.classList.toggle("on", tab.dataset.view === name);
  $("#form").hidden = view !== editor;
  for (const part of ["#inspector", "#controls", "footer"]) $(part).hidden = view === editor;
  attempt(() => view.enter?.())();
  shared.refresh();
}

const command = (action) =>
  attempt(async (event) => {
    stepping = false;
    await action(event);
    shared.refresh();
  });

const pace = () => Number($("#pace").value) || null;
const isRunning = () => stepping || shared.frame.status === "running";

async function start(until = null) {
  goal = until;
  if ($("#pace").value !== "steps") return ask("run", { pace: pace(), until });
  await ask("pause");
  stepping = true;
  await takeStep();
}

async function takeStep() {
  nextStep = performance.now() + flightTime() / 4;
  try {
    if (await (goal ? ask("step_towards", { until: goal }) : ask("step"))) stepping = false;
  } catch (error) {
    stepping = false;
    throw error;
  }
}

async function showResults() {
  const { fingerprint, rows } = await ask("results");
  const print = html("code", { id: "fingerprint" }, fingerprint);
  await dialog(`Results at ${$("#clock").value}`, [table([["fingerprint", print], ...rows])]);
}

function showStatus({ status, models, events, now_s, error, title }) {
  const shown = stepping ? "running" : status;
  Object.assign($("#status"), { className: shown, textContent: shown });
  $("#run").textContent = isRunning() ? "Pause" : "Run";
  $("#events").textContent = status === "building" ? `${count(models ?? 0)} models` : `${count(events ?? 0)} events`;
  $("#clock").value = `${(now_s ?? 0).toFixed(6)} s`;
  Object.assign($("#failure"), { textContent: error ?? "", hidden: !error });
  if (title) document.title = `Torpor: ${($("#title").textContent = title)}`;
}

async function takeFrame() {
  const frame = await ask("frame", { selected: shared.selected, since: log.serial, ...view.wishes?.() });
  shared.frame = frame;
  if (frame.status === "failed" || frame.status === "ended") stepping = false;
  if (frame.paging && frame.generation !== generation) {
    [generation, shared.link, wanted] = [frame.generation, generation ? null : shared.link, true];
    for (const part of [log, paging, ...Object.values(views)]) await part.restart?.();
    return view.enter?.();
  }
  showStatus(frame);
  if (!frame.paging) return;
  launch(frame.entries);
  for (const part of [log, paging, view]) await part.update?.(frame);
  showInspector(frame);
}

async function poll() {
  for (;;) {
    wanted = false;
    try {
      if (stepping && !inFlight().length && performance.now() > nextStep) await takeStep();
      await takeFrame();
    } catch (error) {
      const gone = error instanceof TypeError && /fetch/i.test(error.message);
      showStatus({ ...shared.frame, status: "failed", error: gone ? "torpor view has ended." : error.message });
      if (gone) return;
    }
    const busy = isRunning() || shared.frame.status === "building";
    const wait = document.hidden ? 2000 : Math.max(busy ? 80 : 600, 1000 * (shared.frame.wait_s ?? 0));
    if (!wanted) await new Promise((resolve) => setTimeout((wake = resolve), wait));
  }
}

let wasFlying = false;
function animate() {
  const flights = inFlight();
  if (flights.length || wasFlying) view.animate?.(flights);
  wasFlying = flights.length > 0;
  requestAnimationFrame(animate);
}

$("#tabs").onclick = ({ target }) => target.dataset.view && show(target.dataset.view);
$("#run").onclick = () => command(isRunning() ? () => ask("pause") : () => start())();
$("#pace").onchange = () => isRunning() && command(() => start(goal))();
$("#step").onclick = command(() => ask("step"));
$("#steps").onsubmit = command(({ target }) => ask("step", { count: target.count.value }));
$("#until").onsubmit = command(({ target }) => start(target.time.value));
$("#reset").onclick = command(() => ask("reset"));
$("#results").onclick = attempt(showResults);
$("#help").onclick = () => dialog("Keys", [table(KEYS)]);
editor.played = () => show("map");

document.onkeydown = (event) => {
  if (event.target.matches("input:not([type=range]), select") || $("dialog").open) return;
  if (view === editor && editor.key(event)) return event.preventDefault();
  const buttons = view === editor ? {} : { " ": "#run", s: "#step", n: "#steps button", r: "#reset", f: "#fit", "?": "#help" };
  const [key, name] = [event.key.toLowerCase(), Object.keys(views)[event.key - 1]];
  if (event.ctrlKey || event.metaKey || event.altKey || !(name || key === "/" || key in buttons)) return;
  event.preventDefault();
  document.activeElement.blur();
  if (key in buttons) return $(buttons[key]).click();
  show(name ?? "map");
  if (key === "/") $("#search input").focus();
};

$("#pace").value = earlier.pace ?? "";
show(sessionStorage.getItem("view") ?? "map");
poll();
animate();
