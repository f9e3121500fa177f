// The editor's drawing, with those that Undo and Redo lead to. The tab keeps all over a reload.

import { token } from "./api.js";

const kept = JSON.parse(sessionStorage.getItem("editor")) ?? {};

export const history = {
  design: kept.design ?? { nodes: [], links: [], values: {} },
  past: kept.past ?? [],
  future: kept.future ?? [],
  page: kept.token === token ? kept.page : {}, // What was chosen, and the file's name as typed.

  // Call it before a change.
  remember() {
    this.past.push(structuredClone(this.design));
    this.future = [];
  },

  travel(from, to) {
    to.push(this.design);
    this.design = from.pop();
  },

  // A drawing that Undo brings back must not take this save for a change on disk.
  saved(file) {
    for (const each of [...this.past, ...this.future]) if (each.file?.name === file.name) each.file = file;
    this.design.file = file;
  },

  // The browser has room for only so much, so the oldest steps may have to go.
  store(page) {
    for (let steps = Math.max(this.past.length, this.future.length, 1); steps >= 0.5; steps /= 2) {
      const [past, future] = [this.past, this.future].map((list) => list.slice(Math.max(0, list.length - Math.floor(steps))));
      try {
        return sessionStorage.setItem("editor", JSON.stringify({ design: this.design, past, future, page, token }));
      } catch {
        continue;
      }
    }
  },
};
