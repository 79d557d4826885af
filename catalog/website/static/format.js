// Numbers, groups and formulas as a reader wants them.
"use strict";

const format = {
  whole: new Intl.NumberFormat("en", { maximumFractionDigits: 0 }).format,
  count: (n, one, many = `${one}s`) => `${format.whole(n)} ${n === 1 ? one : many}`,
  energy: (x) => (Math.abs(x) < 1e9 ? x.toFixed(7) : x.toExponential(9)),
  short(x, digits = 4) {
    if (x === null) return "–";
    if (x === 0) return "0";
    return Math.abs(x) >= 1e-3 && Math.abs(x) < 1e4 ? x.toPrecision(digits) : x.toExponential(Math.min(2, digits - 1));
  },
  // Round numbers on an axis, which they cut into at most so many steps.
  ticks(low, span, most) {
    const power = Math.floor(Math.log10(span / most));
    const step = [1, 2, 5, 10].map((factor) => factor * 10 ** power).find((each) => each >= span / most);
    const ticks = [];
    for (let k = Math.ceil(low / step); k * step <= low + span; k++) ticks.push(Number((k * step).toPrecision(12)));
    return ticks;
  },
  summary: (entry) => `Rank ${entry.rank} · ${format.groupText(entry.point_group)} · ${format.short(entry.gap)} above the lowest`,
  // A point group in Schoenflies notation: as plain text, and with its subscript.
  groupText: (name) => String(name).replace(/^([CD])inf/, "$1∞"),
  group(name) {
    const [, letter, rest] = /^([CDSTOI])([\da-z∞]{1,6})$/.exec(format.groupText(name)) ?? [];
    return letter ? element("span", {}, letter, element("sub", {}, rest)) : name ?? "–";
  },
  // A pair energy, from the factor, function and exponent of each term.
  formula: (terms) => terms.flatMap(([factor, text, exponent], k) => [
    factor < 0 ? (k ? " − " : "−") : (k ? " + " : ""),
    { 1: "", 0.5: "½\u00a0" }[Math.abs(factor)] ?? `${Math.abs(factor)}\u00a0`,
    text.replaceAll(" ", "\u00a0"),
    exponent ? element("sup", {}, exponent) : "",
  ]),
};
