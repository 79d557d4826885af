// The minima of one level: their spectrum, and their table.
"use strict";

function createListing(choose) {
  const table = createTable(byId("level"), [
    {
      title: "Rank", key: "rank", meaning: "The place by energy among the minima of this size: 1 is the lowest.",
      cell: (e) => element("a", { href: addressOf(e.id), tabindex: -1 }, e.rank),
    },
    { title: "Energy", key: "energy", meaning: "The sum of h(r) over all pairs.", cell: (e) => format.energy(e.energy) },
    {
      title: "Above lowest", key: "gap", meaning: "The energy less that of rank 1.",
      cell: (e) => format.short(e.gap), minor: true,
    },
    SHARED_COLUMNS.group,
    SHARED_COLUMNS.five,
    SHARED_COLUMNS.seven,
    {
      title: "Eigenvalue", key: "min_hessian_eigenvalue", cell: (e) => format.short(e.min_hessian_eigenvalue), minor: true,
      meaning: "The smallest eigenvalue of the Hessian, without the rotations. A small one means a shallow minimum.",
    },
    { title: "Hits", key: "hits", meaning: "How many relaxations of the search ended here.", minor: true },
  ], ["id", "potential", "N"]);
  const { body, scroller } = table;
  const spectrum = byId("spectrum");
  const marker = element("line", { class: "chosen", y1: 2, y2: 58 });
  let entries = [], current = null;
  let span = 1;

  const place = (gap) => `${(100 * gap) / span}%`;

  function drawSpectrum() {
    span = entries.reduce((most, entry) => Math.max(most, entry.gap), 0) || 1;
    const decade = 10 ** Math.floor(Math.log10(span / 5));
    const step = decade * [1, 2, 5, 10].find((factor) => span / (factor * decade) <= 5);
    const ticks = entries.length > 1 ? Math.ceil(span / step) : 0;
    span = ticks * step || 1;
    const line = (kind, gap, y1, y2) => (
      element("line", { class: kind, x1: place(gap), x2: place(gap), y1, y2 })
    );
    const parts = entries.map((entry) => line("level", entry.gap, 12, 58));
    parts.push(element("line", { class: "axis", x1: 0, x2: "100%", y1: 58.5, y2: 58.5 }));
    for (let k = 0; k <= ticks; k++) {
      const label = Number((k * step).toPrecision(3));
      parts.push(line("axis", k * step, 58, 64), element("text", { x: place(k * step), y: 78 }, label));
    }
    fill(spectrum, [...parts, marker]);
  }

  // Only the chosen row is a tab stop; the arrow keys reach the others.
  function mark(entry) {
    const hadFocus = body.contains(document.activeElement);
    current?.removeAttribute("aria-current");
    current?.querySelector("a").setAttribute("tabindex", -1);
    current = table.rowOf(entry);
    current.setAttribute("aria-current", "true");
    current.querySelector("a").setAttribute("tabindex", 0);
    if (hadFocus) current.querySelector("a").focus({ preventScroll: true });
    for (const end of ["x1", "x2"]) marker.setAttribute(end, place(entry.gap));
    if (!current.isConnected) table.clearFilter();
    // scrollIntoView would move the page as well.
    const [row, frame] = [current, scroller].map((node) => node.getBoundingClientRect());
    const top = frame.top + scroller.querySelector("th").offsetHeight;
    scroller.scrollTop += Math.min(0, row.top - top) + Math.max(0, row.bottom - frame.bottom);
  }

  body.addEventListener("click", (event) => {
    const row = event.target.closest("tr");
    if (!row || event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    choose(table.shown()[row.sectionRowIndex], { reveal: true });
  });
  body.addEventListener("keydown", (event) => {
    const steps = { ArrowUp: -1, ArrowDown: 1, PageUp: -10, PageDown: 10, Home: -Infinity, End: Infinity };
    if (!steps[event.key]) return;
    event.preventDefault();
    const ordered = table.shown();
    const index = current.sectionRowIndex + steps[event.key];
    const entry = ordered[Math.max(0, Math.min(ordered.length - 1, index))];
    mark(entry);
    choose(entry, { replace: true });
  });
  spectrum.addEventListener("click", (event) => {
    const frame = spectrum.getBoundingClientRect();
    const miss = (entry) => Math.abs(entry.gap / span - (event.clientX - frame.left) / frame.width);
    choose(entries.reduce((best, entry) => (miss(entry) < miss(best) ? entry : best)));
  });

  return {
    show(level, entry) {
      if (level !== entries) {
        entries = level;
        table.show(entries, `${entry.potential}-${entry.N}`);
        drawSpectrum();
      }
      mark(entry);
    },
  };
}
