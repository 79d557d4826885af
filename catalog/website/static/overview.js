// The overview of one potential: a row for each size, with its lowest minimum.
"use strict";

function createOverview(download) {
  const addressOfRow = (level) => addressOfLevel(level.potential, level.N);
  const table = createTable(byId("overview"), [
    {
      title: "N", key: "N", meaning: "The number of particles. A row opens the minima of its size.",
      cell: (level) => element("a", { href: addressOfRow(level) }, level.N),
    },
    {
      title: "Energy", key: "energy", cell: (level) => format.energy(level.energy),
      meaning: "The lowest energy in this atlas: the sum of h(r) over all pairs. It is not proved to be the lowest possible.",
    },
    SHARED_COLUMNS.group,
    {
      title: "Minima", key: "minima",
      cell: (level) => level.minima?.toLocaleString("en") ?? element("span", { class: "quiet" }, level.status ?? "–"),
      meaning: "How many distinct local minima were found, where the search was for all of them. Any other size shows how it was searched.",
    },
    { ...SHARED_COLUMNS.five, minor: true },
    { ...SHARED_COLUMNS.seven, minor: true },
    {
      title: "Published", key: "published", cell: (level) => level.published?.toFixed(7), minor: true,
      meaning: "The lowest energy in a published table. The page of the size names the source.",
    },
    {
      title: "Points", meaning: "The coordinates of the lowest minimum, as an XYZ file.",
      cell: (level) => element("button", { type: "button", "aria-label": `XYZ of N = ${level.N}` }, "XYZ"),
    },
  ], ["status", "id", "potential"]);
  let current = null;
  let scrolled = 0;

  table.body.addEventListener("click", ({ target }) => {
    const level = table.shown()[target.closest("tr")?.sectionRowIndex];
    if (!level || target.closest("a")) return;
    if (target.closest("button")) download(level);
    else location.hash = addressOfRow(level);
  });
  // A browser forgets the place in a hidden element, and a reader who comes back wants it.
  table.scroller.addEventListener("scroll", () => {
    if (table.scroller.offsetParent) scrolled = table.scroller.scrollTop;
  });

  return {
    show(potential, levels) {
      if (potential === current) table.scroller.scrollTop = scrolled;
      else table.show(levels, `${potential}-lowest`);
      current = potential;
    },
  };
}
