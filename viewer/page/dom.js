// Building the page. Names come from users' files, so they only ever become text nodes.

export const $ = (selector) => document.querySelector(selector);

function fill(node, attributes, children) {
  for (const [key, value] of Object.entries(attributes)) {
    if (key.startsWith("on")) node[key] = value;
    else if (value !== false && value != null) node.setAttribute(key, value);
  }
  node.append(...children.flat().filter((child) => child != null && child !== false));
  return node;
}

export const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const table = (rows) => html("table", {}, rows.map((row) => html("tr", {}, row.map((cell) => html("td", {}, cell)))));

let toastTimer;
export function toast(message) {
  Object.assign($("#toast"), { textContent: message, hidden: false });
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => ($("#toast").hidden = true), 5000);
}

// A handler that shows the server's refusal, if one comes.
export const attempt = (action) => async (event) => {
  if (event?.type === "submit") event.preventDefault();
  try {
    await action(event);
  } catch (error) {
    toast(error.message);
  }
};

// Resolves to the label of the button that closed it.
export function dialog(title, content, buttons = ["Close"]) {
  const box = $("dialog");
  box.firstElementChild.replaceChildren(html("h2", {}, title), ...content);
  box.lastElementChild.replaceChildren(...buttons.map((label) => html("button", { value: label }, label)));
  box.returnValue = "";
  box.showModal();
  return new Promise((resolve) => (box.onclose = () => resolve(box.returnValue)));
}

// A canvas's context, cleared and scaled so that one unit is one CSS pixel.
export function prepare(canvas) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight];
  [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = "12px system-ui, sans-serif";
  return { pen, width, height };
}
