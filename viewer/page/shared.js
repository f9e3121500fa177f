// What the views have in common: the latest frame, the selection, and the messages on their way.

import { token } from "./api.js";
import { $ } from "./dom.js";

const MOST_FLIGHTS = 60;

// What the tab had chosen before a reload. It counts only in the same launch.
const stored = JSON.parse(sessionStorage.getItem("choices"));
export const earlier = stored?.token === token ? stored : {};

export const shared = {
  frame: {},
  selected: earlier.selected ?? null, // A model's id,
  link: earlier.link ?? null, // or the ids at the ends of a link.
  refresh: () => {},
};

export function select(id, link = null) {
  Object.assign(shared, { selected: id, link });
  shared.refresh();
}

addEventListener("pagehide", () => {
  const choices = { token, selected: shared.selected, link: shared.link, colour: $("#colour").dataset.chosen, pace: $("#pace").value };
  sessionStorage.setItem("choices", JSON.stringify(choices));
});

export const flightTime = () => 900 / 2 ** $("#animation").value;

let flights = [];

export function launch(entries) {
  const start = performance.now();
  for (const { source, port, label, targets = [] } of entries) {
    flights.push(...targets.map(([target, input]) => ({ source, port, target, input, label, start })));
  }
  flights = flights.slice(-MOST_FLIGHTS);
}

// Each message that is on its way, with the share of it that is done.
export function inFlight() {
  const now = performance.now();
  flights = flights.filter((flight) => now - flight.start < flightTime());
  return flights.map((flight) => ({ ...flight, done: (now - flight.start) / flightTime() }));
}
