// The overview of one potential: a row for each size, with its lowest minimum.
"use strict";

function createOverview() {
  let potential = null;
  let scrolled = 0;
  const table = createTable(byId("overview"), {
    columns: COLUMNS.overview,
    nouns: ["size"],
    unseen: ["comparison", "status", "id", "potential"],
    change: (view) => address.go(address.of({ potential, ...view }), { replace: true }),
    open: (level) => address.go(address.of({ potential, N: level.N })),
  });

  async function download(level) {
    try {
      const { entries } = await data.minima(level);
      const entry = places.entry({ id: level.id }, entries, undefined, []);
      await files.saveMinimum("xyz", entry, await data.shape(level, entry));
    } catch (error) {
      messages.complain(error.message);
    }
  }

  table.body.addEventListener("click", ({ target }) => {
    if (target.closest("button")) download(table.recordOf(target.closest("tr")));
  });
  // A browser forgets the place in a hidden element, and a reader who comes back wants it.
  table.scroller.addEventListener("scroll", () => {
    if (table.scroller.offsetParent) scrolled = table.scroller.scrollTop;
  });

  return {
    focus: table.focus,
    // `left` is the level that the reader comes from, if any.
    show(next, view, left) {
      potential = next;
      const [title, levels] = [catalog.titleOf(potential), catalog.levelsOf(potential)];
      document.title = `${title} · Minima on the sphere`;
      byId("overview-name").textContent = `${title}: the lowest minimum${catalog.only} of each size`;
      byId("statuses").textContent = standing.key(levels);
      if (!table.show(levels, view, `${potential}-lowest`)) table.scroller.scrollTop = scrolled;
      table.pointAt(left);
    },
  };
}
