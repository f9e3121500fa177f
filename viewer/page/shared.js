// What the views have in common: the latest frame, the selection, and the messages on their way.

import { $ } from "./dom.js";

const MOST_FLIGHTS = 60;

export const shared = {
  frame: {},
  selected: null, // A model's id,
  link: null, // or the ids at the ends of a link.
  refresh: () => {},
};

export function select(id, link = null) {
  Object.assign(shared, { selected: id, link });
  shared.refresh();
}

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
