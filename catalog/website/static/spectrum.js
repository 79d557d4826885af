// The energies of a level as lines on an axis. Where they crowd, zoom and steps reach each one.
"use strict";

// `choose` is called with a minimum, and with whether a key is being held down.
function createSpectrum(choose) {
  const ZOOM = 4;
  // Zooming stops where the two closest lines are this share of the axis apart.
  const WIDE_APART = 0.1;
  const TICK_PIXELS = 90;
  const svg = byId("spectrum");
  const marker = element("line", { class: "chosen", y1: 2, y2: 58 });
  const pointer = element("line", { class: "pointed", y1: 6, y2: 58 });
  // `kept` are the entries that the table's filter keeps. Both lists are by energy.
  let entries = [], kept = [], chosen = null;
  // The axis runs from `low` over `span`, which lies between `least` and `whole`.
  let low = 0, span = 1, least = 1, whole = 1;

  const place = (gap) => `${(100 * (gap - low)) / span}%`;
  const byEnergy = (some) => [...some].sort((a, b) => a.index - b.index);
  const inSight = ({ gap }) => gap >= low && gap <= low + span;

  function put(line, entry) {
    line.setAttribute("visibility", entry ? "visible" : "hidden");
    if (entry) for (const end of ["x1", "x2"]) line.setAttribute(end, place(entry.gap));
  }

  function draw() {
    const line = (kind, gap, y1, y2) => element("line", { class: kind, x1: place(gap), x2: place(gap), y1, y2 });
    const isKept = new Set(kept);
    const parts = entries.filter(inSight).map((entry) => (
      isKept.has(entry) ? line("level", entry.gap, 12, 58) : line("other", entry.gap, 48, 58)
    ));
    parts.push(element("line", { class: "axis", x1: 0, x2: "100%", y1: 58.5, y2: 58.5 }));
    for (const gap of format.ticks(low, span, Math.max(3, svg.clientWidth / TICK_PIXELS))) {
      parts.push(line("axis", gap, 58, 64), element("text", { x: place(gap), y: 78 }, gap));
    }
    fill(svg, [...parts, pointer, marker]);
    dim("zoom-in", span <= least);
    dim("zoom-out", span >= whole);
  }

  // The caption names the line under the pointer, or else the chosen one.
  function point(entry) {
    put(pointer, entry);
    byId("reading").textContent = format.summary(entry ?? chosen);
  }

  // The kept minimum next below (−1) or above (1) the chosen one, which the filter may hide.
  const beside = (side) => (
    side < 0 ? kept.findLast((entry) => entry.index < chosen.index) : kept.find((entry) => entry.index > chosen.index)
  );

  function mark() {
    put(marker, chosen);
    point();
    const values = { min: entries[0].rank, max: entries.at(-1).rank, now: chosen.rank, text: format.summary(chosen) };
    for (const name in values) svg.setAttribute(`aria-value${name}`, values[name]);
    dim("lower", !beside(-1));
    dim("higher", !beside(1));
  }

  // Bring the chosen minimum as near the middle as the ends allow.
  function centre() {
    low = Math.max(0, Math.min(whole - span, chosen.gap - span / 2));
  }

  function zoom(factor) {
    span = Math.min(whole, Math.max(least, span / factor));
    centre();
    draw();
    mark();
  }

  // The choice counts at once, so that a second step does not wait for the first one's points.
  function pick(entry, held = false) {
    if (!entry || entry === chosen) return;
    chosen = entry;
    choose(entry, held);
  }

  function under({ clientX }) {
    const frame = svg.getBoundingClientRect();
    const gap = low + (span * (clientX - frame.left)) / frame.width;
    const lines = kept.filter(inSight);
    return lines.length ? nearest(lines, (entry) => Math.abs(entry.gap - gap)) : undefined;
  }

  svg.addEventListener("click", (event) => pick(under(event)));
  svg.addEventListener("pointermove", (event) => point(under(event)));
  svg.addEventListener("pointerleave", () => point());
  svg.addEventListener("keydown", (event) => {
    if (zoomOf(event)) zoom(ZOOM ** zoomOf(event));
    const stops = byEnergy(new Set([...kept, chosen]));
    pick(stepThrough(stops, stops.indexOf(chosen), event, ["ArrowLeft", "ArrowRight"]), event.repeat);
  });
  byId("lower").addEventListener("click", () => pick(beside(-1)));
  byId("higher").addEventListener("click", () => pick(beside(1)));
  byId("zoom-in").addEventListener("click", () => zoom(ZOOM));
  byId("zoom-out").addEventListener("click", () => zoom(1 / ZOOM));
  window.addEventListener("resize", () => chosen && draw());

  return {
    show(nextEntries, shown, entry) {
      // One line is no spectrum.
      svg.closest("figure").hidden = nextEntries.length < 2;
      if (nextEntries !== entries) {
        const gaps = nextEntries.map(({ gap }) => gap);
        whole = span = 1.02 * gaps.reduce((a, b) => Math.max(a, b)) || 1;
        const closest = gaps.reduce((best, gap, k) => (gap > gaps[k - 1] ? Math.min(best, gap - gaps[k - 1]) : best), whole);
        [low, least] = [0, Math.min(whole, closest / WIDE_APART)];
      }
      [entries, kept, chosen] = [nextEntries, byEnergy(shown), entry];
      if (!inSight(chosen)) centre();
      draw();
      mark();
    },
  };
}
