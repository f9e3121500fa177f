// The flows and the events of a drawing. Their values have keys such as `traffic.0.source`.

export const LISTS = {
  traffic: { noun: "Flow", adding: "Add a flow", usual: { kind: "cbr", interval: "100ms", packets: "100" } },
  events: { noun: "Event", adding: "Add a failure or another event", usual: { at: "10s", action: "fail" } },
};

const placeOf = (key, list) => Number(key.match(`^${list}\\.(\\d+)\\.`)?.[1] ?? -1);
export const countOf = (values, list) => 1 + Math.max(-1, ...Object.keys(values).map((key) => placeOf(key, list)));
export const keysOf = (values, { list, at }) => Object.keys(values).filter((key) => placeOf(key, list) === at);
export const isListed = (key) => Object.keys(LISTS).some((list) => placeOf(key, list) >= 0);

export function titleOf(values, entry) {
  const told = keysOf(values, entry).filter((key) => /\.(kind|source|target|at|action|node|link(\.\d+)?)$/.test(key));
  return `${LISTS[entry.list].noun} ${entry.at + 1}: ${told.map((key) => values[key]).join(", ")}`;
}

export function withEntry(values, list) {
  const added = Object.entries(LISTS[list].usual).map(([key, value]) => [`${list}.${countOf(values, list)}.${key}`, value]);
  return { ...values, ...Object.fromEntries(added) };
}

// Those after it move up.
export function withoutEntry(values, { list, at }) {
  const moved = (key) => (placeOf(key, list) > at ? key.replace(/\d+/, (place) => place - 1) : key);
  const kept = Object.entries(values).filter(([key]) => placeOf(key, list) !== at);
  return Object.fromEntries(kept.map(([key, value]) => [moved(key), value]));
}
