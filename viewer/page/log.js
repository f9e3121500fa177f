// The event log: what the models in view have done.

import { $, html } from "./dom.js";
import { count } from "./format.js";

const MOST_LINES = 300;
const box = $("#log");

export const log = {
  serial: 0,

  restart() {
    this.serial = 0;
    box.replaceChildren(html("p", { class: "empty" }, "Event log. Step, or run at a set speed, to see what the models in view do."));
  },

  update({ entries }) {
    if (!entries.length) return;
    const atEnd = box.scrollTop + box.clientHeight > box.scrollHeight - 30;
    box.querySelector(".empty")?.remove();
    for (const { serial, time_s, model, text, content } of entries) {
      if (serial > this.serial + 1) box.append(html("div", { class: "gap" }, `${count(serial - this.serial - 1)} lines are left out.`));
      box.append(html("div", {}, html("time", {}, time_s.toFixed(6)), html("b", {}, model), ` ${text} `, content && html("small", {}, content)));
      this.serial = serial;
    }
    while (box.children.length > MOST_LINES) box.firstChild.remove();
    if (atEnd) box.scrollTop = box.scrollHeight;
  },
};
