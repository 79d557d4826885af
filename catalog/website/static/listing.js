// The minima of one level: how they were searched for, their spectrum, their graph, and their table.
"use strict";

// `reveal` is called when a click chooses a row.
function createListing(reveal) {
  let chosen = null, view = {};
  // A key that is held down adds one step to the history, and not one for each minimum passed.
  const choose = ({ id }, held) => address.go(address.of({ id, ...view }), { replace: held });
  const spectrum = createSpectrum(choose);
  const graph = createGraph(choose);
  const table = createTable(byId("level"), {
    columns: COLUMNS.listing,
    nouns: ["minimum", "minima"],
    unseen: ["id", "potential", "N"],
    change: (next) => address.go(address.of({ id: chosen.id, ...next }), { replace: true }),
    step: (entry, event) => choose(entry, event.repeat),
    open(entry) {
      choose(entry);
      reveal();
    },
  });

  function heading(level, count) {
    if (level.minima === null && !catalog.only) return `The lowest ${count > 1 ? "minima" : "minimum"} known`;
    return `${format.count(count, "minimum", "minima")}${catalog.only} found`;
  }

  return {
    focus: table.focus,
    show({ level, entries, network, entry, view: nextView }) {
      if (chosen) table.rowOf(chosen).removeAttribute("aria-current");
      [chosen, view] = [entry, nextView];
      byId("level-name").textContent = heading(level, entries.length);
      byId("trust").textContent = standing.trust(level);
      byId("trust").className = level.comparison ?? "";
      byId("search").textContent = standing.search(level);
      table.show(entries, view, `${level.potential}-${level.N}`);
      table.rowOf(entry).setAttribute("aria-current", "true");
      byId("outside").hidden = table.shown().includes(entry);
      spectrum.show(entries, table.shown(), entry);
      graph.show(network, table.shown(), entry);
      table.pointAt(entry);
    },
  };
}
