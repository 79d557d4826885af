// Making elements and reading events. Text from a catalog only ever becomes a text node.
"use strict";

const byId = (id) => document.getElementById(id);

function element(tag, attributes = {}, ...children) {
  const node = tag === "line" || tag === "text"
    ? document.createElementNS(byId("spectrum").namespaceURI, tag)
    : document.createElement(tag);
  for (const name in attributes) node.setAttribute(name, attributes[name]);
  node.append(...children);
  return node;
}

// Replace a node's children by a list that may be too long to pass as arguments.
function fill(node, children) {
  const fragment = document.createDocumentFragment();
  for (const child of children) fragment.append(child);
  node.replaceChildren(fragment);
}

// Fill a <dl> with names and values. A row without a value is left out.
function describe(list, pairs) {
  const known = pairs.filter(([, value]) => (value ?? "") !== "");
  fill(list, known.flatMap(([name, value]) => [element("dt", {}, name), element("dd", {}, ...[value].flat())]));
}

// A button at the end of its range keeps the focus, which `disabled` would drop.
const dim = (id, isDim) => byId(id).setAttribute("aria-disabled", isDim);

// Such keys and clicks belong to the browser: Alt+← goes back, and Ctrl+click opens a tab.
const isModified = (event) => event.ctrlKey || event.metaKey || event.altKey;

// 1 for a key that zooms in, and −1 for one that zooms out.
const zoomOf = (event) => !isModified(event) && { "+": 1, "=": 1, "-": -1 }[event.key];

// The item that a key leads to from a place in a list, or undefined for any other key.
function stepThrough(items, place, event, [back, on]) {
  const steps = { [back]: -1, [on]: 1, PageUp: -10, PageDown: 10, Home: -Infinity, End: Infinity };
  if (!steps[event.key] || isModified(event)) return undefined;
  event.preventDefault();
  return items[Math.max(0, Math.min(items.length - 1, place + steps[event.key]))];
}
