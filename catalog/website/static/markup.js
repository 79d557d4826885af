// Making elements and formatting numbers. Text from a catalog only ever becomes a text node.
"use strict";

const byId = (id) => document.getElementById(id);

function element(tag, attributes = {}, ...children) {
  const node = ["line", "text"].includes(tag)
    ? document.createElementNS(byId("spectrum").namespaceURI, tag)
    : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

// Replace a node's children by a list that may be too long to pass as arguments.
function fill(node, children) {
  const fragment = document.createDocumentFragment();
  for (const child of children) fragment.append(child);
  node.replaceChildren(fragment);
}

const addressOf = (id) => `#id=${encodeURIComponent(id)}`;

const addressOfLevel = (potential, N, rank) => (
  `#${new URLSearchParams({ potential, ...(N && { N }), ...(rank && { rank }) })}`
);

// Hand the reader a file.
function save(name, lines) {
  const href = URL.createObjectURL(new Blob([`${lines.join("\n")}\n`], { type: "application/octet-stream" }));
  element("a", { href, download: name.replace(/[^\w.-]+/g, "_") }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

const format = {
  // A point group in Schoenflies notation, with its subscript.
  group(name) {
    const [, letter, rest] = /^([CDSTOI])([\da-z]{1,6})$/.exec(name) ?? [];
    return letter ? element("span", {}, letter, element("sub", {}, rest.replace("inf", "∞"))) : name ?? "–";
  },
  // A pair energy, from the factor, function and exponent of each term.
  formula: (terms) => terms.flatMap(([factor, text, exponent], k) => [
    factor < 0 ? (k ? " − " : "−") : (k ? " + " : ""),
    { 1: "", 0.5: "½\u00a0" }[Math.abs(factor)] ?? `${Math.abs(factor)}\u00a0`,
    text.replaceAll(" ", "\u00a0"),
    exponent ? element("sup", {}, exponent) : "",
  ]),
  count: (n, one, many = `${one}s`) => `${n.toLocaleString("en")} ${n === 1 ? one : many}`,
  energy: (x) => (Math.abs(x) < 1e9 ? x.toFixed(7) : x.toExponential(9)),
  short(x) {
    if (x === null) return "–";
    if (x === 0) return "0";
    return Math.abs(x) >= 1e-3 && Math.abs(x) < 1e4 ? x.toPrecision(4) : x.toExponential(2);
  },
};
