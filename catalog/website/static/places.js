// What the atlas has that is nearest to a wish. Each departure from it adds a sentence to `doubts`.
"use strict";

const places = (() => {
  const numberIn = (text) => parseFloat(text.replaceAll(",", ""));

  function potentialFor({ potential }, doubts) {
    if (!potential) return catalog.opening;
    const named = address.potentialNamed(potential);
    if (named) return named;
    const meant = meantWord(potential, catalog.potentials) ?? catalog.opening;
    doubts.push(`This atlas has no potential “${potential}”, so it shows ${catalog.titleOf(meant)}.`);
    return meant;
  }

  // The potential, and the level unless the wish is for the overview. Nothing is loaded yet.
  function level(wish, doubts) {
    const home = wish.id && catalog.levelOf(wish.id);
    if (home) return { potential: home.potential, level: home };
    // An id that is gone still names its potential and size.
    const [, name = wish.potential, size = wish.N] = /^(.+?)-(\d+)(-|$)/.exec(wish.id ?? "") ?? [];
    const potential = potentialFor({ potential: name }, doubts);
    const N = numberIn(size ?? "");
    if (Number.isNaN(N)) {
      if (wish.id) doubts.push(`This atlas has no minimum with the id “${wish.id}”.`);
      if (size) doubts.push(`This atlas has no size “${size}”.`);
      if (wish.rank) doubts.push("A rank needs a size N.");
      return { potential };
    }
    const found = nearest(catalog.levelsOf(potential), (each) => Math.abs(each.N - N));
    if (String(found.N) !== size) {
      doubts.push(`This atlas has no minima for ${potential} at N = ${size}. The nearest size is ${found.N}.`);
    }
    return { potential, level: found };
  }

  // The filter and the order of a table with these records and columns.
  function view(wish, records, columns, doubts) {
    const isWished = (name) => sameText(format.groupText(name), wish.group) || sameText(name, wish.group);
    const group = wish.group && records.map((record) => String(record.point_group)).find(isWished);
    if (wish.group && !group) doubts.push(`No row has the point group “${wish.group}”, so all are listed.`);
    const [, sign, name] = /^(-?)(.*)$/s.exec(wish.sort ?? "");
    const column = columns.find(({ key, title }) => key && (sameText(key, name) || sameText(title, name)));
    if (wish.sort && !column) doubts.push(`The table has no column “${name}” to sort by.`);
    return { group, sort: column && sign + column.key };
  }

  function entryById(wish, entries, doubts) {
    const found = entries.find(({ id }) => id === wish.id) ?? entries.find(({ id }) => sameText(id, wish.id));
    if (found) {
      const others = ["potential", "N", "rank"].filter((key) => wish[key] && !sameText(wish[key], found[key]));
      if (others.length) doubts.push(`The id decides, and its ${others.join(" and ")} is not as asked.`);
      return found;
    }
    // A link may have lost its end in a mail.
    const begun = entries.filter(({ id }) => sameText(String(id).slice(0, wish.id.length), wish.id));
    const near = begun.length === 1 ? begun[0] : entries[0];
    doubts.push(`This atlas has no minimum with the id “${wish.id}”. It shows ${near.id}, of rank ${near.rank}.`);
    return near;
  }

  // The minimum among a level's entries. Without an id or a rank, the lowest of the group.
  function entry(wish, entries, group, doubts) {
    if (wish.id) return entryById(wish, entries, doubts);
    if (!wish.rank) return entries.find((each) => each.point_group === group) ?? entries[0];
    const found = nearest(entries, (each) => Math.abs(each.rank - numberIn(wish.rank)));
    if (String(found.rank) !== wish.rank) {
      doubts.push(`This atlas has no minimum of rank ${wish.rank} at this size. It shows rank ${found.rank}.`);
    }
    return found;
  }

  return { level, view, entry };
})();
