// What the atlas holds. A level is one potential at one size.
"use strict";

const catalog = (() => {
  const stored = atlasData.get("catalog");
  const titles = new Map(Object.entries(stored.titles));
  const levels = data.recordsOf(stored.levels).map((level, number) => (
    // Any other search stores what it happened to meet, which is no count of the minima.
    Object.assign(level, { number, minima: level.status === stored.counted ? level.found : null })
  ));
  const present = new Set(levels.map((level) => level.potential));
  const potentials = [...new Set([...titles.keys(), ...present])].filter((name) => present.has(name));
  const byPotential = new Map(potentials.map((name) => [name, levels.filter((level) => level.potential === name)]));
  const homes = new Map(levels.map((level) => [`${level.potential}-${level.N}`, level]));
  const oddIds = new Map(stored.oddIds);
  const titleOf = (potential) => titles.get(potential) ?? potential;

  // The level that would hold an id, in any case of letters.
  function levelOf(id) {
    const lower = id.toLowerCase();
    const odd = oddIds.get(id) ?? stored.oddIds.find(([each]) => String(each).toLowerCase() === lower)?.[1];
    return levels[odd] ?? homes.get(lower.replace(/-[^-]*$/, ""));
  }

  return {
    ...stored,
    levels,
    potentials,
    // Most readers come for the Thomson problem.
    opening: present.has("coulomb") ? "coulomb" : potentials[0],
    titleOf,
    levelOf,
    levelsOf: (potential) => byPotential.get(potential),
    nameOf: (level) => `${titleOf(level.potential)}, N = ${level.N}`,
    // Points with no hull have no neighbours to count, and take the pale colour of regular cells.
    colourOf: (c) => stored.colours[c || 6] ?? stored.otherColour,
  };
})();
