// Loading the data scripts. Each one puts its content in `atlasData`.
"use strict";

const atlasData = new Map();

const data = (() => {
  const KEPT_SCRIPTS = 16;
  const REWRITTEN = "The atlas has been written again since this page was opened. Reload the page.";
  const loads = new Map();

  // A script's content, passed through `decode`. The latest few stay in memory.
  function load(name, stamp, decode) {
    if (!loads.has(name)) {
      const script = document.createElement("script");
      const path = `atlas-files/${name}.js`;
      script.src = `${path}?${stamp}`;
      const settled = new Promise((done) => { script.onload = script.onerror = done; });
      loads.set(name, settled.then(() => {
        const content = atlasData.get(name);
        atlasData.delete(name);
        script.remove();
        if (content) return decode(content);
        loads.delete(name);
        throw new Error(`Cannot load ${path}. Copy the whole atlas folder, or write it again.`);
      }));
      document.head.append(script);
      if (loads.size > KEPT_SCRIPTS) loads.delete(loads.keys().next().value);
    }
    return loads.get(name);
  }

  const bytes = (text) => Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));

  const recordsOf = ({ columns, rows }) => rows.map((row) => Object.fromEntries(columns.map((c, k) => [c, row[k]])));

  // The minima of a level, by rank, and their network or null. `facts` has the fields of a Minimum.
  function minima(level) {
    return load(`level-${level.number}`, level.stamp, ({ minima: table, network }) => {
      const records = recordsOf(table);
      if (records[0].potential !== level.potential || records[0].N !== level.N) throw new Error(REWRITTEN);
      // An atlas of some ranks or point groups may lack the lowest of the size.
      const lowest = level.lowest ?? records[0].energy;
      const entries = records.map(({ labels, ...facts }, index) => (
        { ...facts, facts, labels, index, gap: facts.energy - lowest }
      ));
      return { entries, network };
    });
  }

  // One minimum's points as [x, y, z], the number of neighbours of each, and any stored triangles.
  async function shape(level, entry) {
    const name = `level-${level.number}-${Math.floor(entry.index / level.batch)}`;
    const batch = await load(name, level.stamp, ({ ids, points, degrees, meshes }) => (
      { ids, points: new DataView(bytes(points).buffer), degrees: bytes(degrees), meshes: new Map(meshes) }
    ));
    const first = batch.ids.indexOf(entry.id) * level.N;
    if (first < 0) throw new Error(REWRITTEN);
    const degrees = Array.from(batch.degrees.subarray(first, first + level.N));
    const points = degrees.map((_, i) => (
      [0, 1, 2].map((axis) => batch.points.getFloat64(8 * (3 * (first + i) + axis), true))
    ));
    return { points, degrees, triangles: batch.meshes.get(entry.id) };
  }

  return { recordsOf, minima, shape };
})();
