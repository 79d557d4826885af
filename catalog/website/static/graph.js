// A level's disconnectivity graph, as catalog/analysis/disconnectivity.py lays it out, and the
// chosen minimum's barriers. Each line belongs to the lowest minimum that hangs from it.
"use strict";

// `choose` is called with a minimum, and with whether a key is being held down.
function createGraph(choose) {
  // Zooming stops where the minima are this many pixels apart.
  const WIDE_APART = 24;
  const TICKS = 6;
  const svg = byId("graph"), scroller = svg.parentElement;
  const [branches, pointer, marker] = ["branches", "pointed", "chosen"].map((kind) => svg.querySelector(`.${kind}`));
  // `kept` has an entry for each of the network's minima, unless the atlas or the filter leaves it out.
  let network = null, kept = [], chosen = null;
  let top = 1, scale = 1;

  // As shares of the picture, from its upper left corner.
  const across = (x) => (x + 0.5) / network.minima.length;
  const down = (gap) => 1 - gap / top;
  const percent = (share) => `${100 * share}%`;
  const numberOf = (entry) => network.minima.findIndex(({ id }) => id === entry?.id);
  const line = ([x1, upper, x2, lower, k]) => element("line", {
    class: kept[k] ? "level" : "other",
    x1: percent(across(x1)), y1: percent(down(upper)), x2: percent(across(x2)), y2: percent(down(lower)),
  });

  function trace(group, entry) {
    const own = numberOf(entry);
    fill(group, network.lines.filter((each) => each.at(-1) === own).map(line));
  }

  // The caption names the line under the pointer, or else the chosen one.
  function point(entry) {
    trace(pointer, entry);
    byId("graph-reading").textContent = format.summary(entry ?? chosen);
  }

  function under({ clientX, clientY }) {
    const frame = svg.getBoundingClientRect();
    const offset = (x, gap) => [frame.left + frame.width * across(x) - clientX, frame.top + frame.height * down(gap) - clientY, 0];
    const { dot, minus } = vectors;
    function distance([x1, upper, x2, lower]) {
      const from = offset(x1, upper), along = minus(offset(x2, lower), from);
      const share = Math.max(0, Math.min(1, -dot(from, along) / dot(along, along) || 0));
      return Math.hypot(from[0] + share * along[0], from[1] + share * along[1]);
    }
    return kept[nearest(network.lines.filter((each) => kept[each.at(-1)]), distance).at(-1)];
  }

  const isWide = () => svg.clientWidth >= WIDE_APART * network.minima.length;

  // Widen the picture by a factor, and keep the chosen minimum in sight.
  function zoom(factor) {
    if (factor > 1 && isWide()) return;
    scale = Math.max(1, scale * factor);
    svg.style.width = percent(scale);
    const left = svg.clientWidth * across(network.minima[numberOf(chosen)].x) - scroller.clientWidth / 2;
    if (factor !== 1 || Math.abs(left - scroller.scrollLeft) > scroller.clientWidth / 2) scroller.scrollLeft = left;
    dim("graph-in", isWide());
    dim("graph-out", scale === 1);
  }

  // The choice counts at once, so that a second step does not wait for the first one's points.
  function pick(entry, held = false) {
    if (!entry || entry === chosen) return;
    chosen = entry;
    choose(entry, held);
  }

  svg.addEventListener("click", (event) => pick(under(event)));
  svg.addEventListener("pointermove", (event) => point(under(event)));
  svg.addEventListener("pointerleave", () => point());
  scroller.addEventListener("keydown", (event) => {
    if (zoomOf(event)) zoom(2 ** zoomOf(event));
    const stops = [];
    network.minima.forEach(({ id, x }, k) => { stops[x] = id === chosen.id ? chosen : kept[k]; });
    const open = stops.filter(Boolean);
    pick(stepThrough(open, open.indexOf(chosen), event, ["ArrowLeft", "ArrowRight"]), event.repeat);
  });
  byId("graph-in").addEventListener("click", () => zoom(2));
  byId("graph-out").addEventListener("click", () => zoom(1 / 2));
  window.addEventListener("resize", () => network && zoom(1));

  function begin() {
    top = network.lines.reduce((most, [, upper]) => Math.max(most, upper), 0);
    scale = 1;
    fill(byId("graph-axis"), format.ticks(0, top, TICKS).map((gap) => element("text", { x: "100%", y: percent(down(gap)) }, gap)));
    byId("graph-key").textContent = "Energy above the lowest. A line ends at each minimum. Two lines join at most "
      + `${format.short(network.step, 2)} above the energy that it takes to cross over.`;
    byId("graph-doubt").textContent = "Barriers are heights above this minimum, and upper bounds: the search found "
      + `${format.count(network.found, "transition state")}, and a lower one may be unknown.`;
  }

  function showBarriers() {
    const { barrier, toLowest } = network.minima[numberOf(chosen)];
    const height = (value) => (value === null ? "No route is known" : format.short(value));
    describe(byId("barriers"), [
      ["Barrier to any other minimum", height(barrier)],
      ["Barrier to the lowest", numberOf(chosen) ? height(toLowest) : null],
    ]);
  }

  return {
    show(next, shown, entry) {
      const isNew = next !== network;
      [network, chosen] = [next, entry];
      byId("landscape").hidden = !network;
      if (!network) return;
      const entries = new Map(shown.map((each) => [each.id, each]));
      kept = network.minima.map(({ id }) => entries.get(id));
      if (isNew) begin();
      fill(branches, network.lines.map(line));
      trace(marker, chosen);
      point();
      zoom(1);
      showBarriers();
    },
  };
}
