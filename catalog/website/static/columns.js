// The columns of the two tables.
//
// A column has a title, a meaning and a key, which names it in the address and in the CSV file. It
// may compute its `value`, sort by another `order`, and make its `cell`. One without a key neither
// sorts nor downloads. Its `kind` is the class of its cells: a narrow table hides the `minor` ones.
"use strict";

const COLUMNS = (() => {
  const word = (text) => element("span", { class: "word" }, text ?? "–");
  const link = (wish, text) => element("a", { href: address.of(wish), tabindex: -1 }, text);
  const energy = (meaning) => (
    { title: "Energy", key: "energy", kind: "figure", meaning, cell: (record) => format.energy(record.energy) }
  );
  const fold = (c, remark) => ({
    title: `${c}-fold`, key: `c${c}`, value: (record) => record.coordination_counts[c] ?? 0,
    meaning: `The particles with ${c} neighbours. ${remark}`,
  });
  const five = fold(5, "A perfect lattice on a sphere has twelve.");
  const seven = fold(7, "They form chains with five-fold ones.");
  const group = {
    title: "Group", key: "point_group", cell: (record) => format.group(record.point_group),
    meaning: "The point group, in Schoenflies notation.",
  };
  // An atlas of some ranks or groups may show another minimum than the one that was judged.
  const ofLowest = (get) => (level) => (level.energy === level.lowest ? get(level) : null);
  const comparison = ofLowest((level) => level.comparison);
  const trust = ofLowest((level) => level.trust);
  const TRUST_ORDER = ["no", "uncertain", "likely", "very likely"];

  function published(level) {
    if (!comparison(level)) return "–";
    if (level.comparison === "matched") return word("matched");
    return element("strong", { class: `word ${level.comparison}` }, `${level.comparison} by\u00a0${standing.margin(level)}`);
  }

  return {
    overview: [
      {
        title: "N", key: "N", meaning: "The number of particles. A row opens the minima of its size.",
        cell: ({ potential, N }) => link({ potential, N }, N),
      },
      energy("The lowest energy in this atlas: the sum of h(r) over all pairs."),
      group,
      {
        title: "Minima", key: "minima", cell: (level) => (level.minima === null ? word(level.status) : format.whole(level.minima)),
        meaning: "How many distinct local minima were found, where the search was for all of them. Any other size shows how it was searched.",
      },
      { ...five, kind: "minor" },
      { ...seven, kind: "minor" },
      {
        title: "Global?", key: "trust", kind: "minor", value: trust, cell: (level) => trust(level) ?? "–",
        order: ofLowest((level) => TRUST_ORDER.indexOf(level.trust)),
        meaning: "Whether this is the lowest energy possible, judged by how often the search reached it, and did the same at the sizes nearby. It is never proved.",
      },
      {
        title: "Published", key: "published", order: ofLowest(standing.miss), cell: published,
        meaning: "Whether the lowest published energy is matched to its last digit, which may be truncated; beaten; or missed. The page of the size gives it, and its source.",
      },
      {
        title: "Points", kind: "points", meaning: "The coordinates of the lowest minimum, as an XYZ file.",
        cell: (level) => element("button", { type: "button", tabindex: -1, "aria-label": `XYZ of N = ${level.N}` }, "XYZ"),
      },
    ],
    listing: [
      {
        title: "Rank", key: "rank", meaning: "The place by energy among the minima of this size: 1 is the lowest.",
        cell: ({ id, rank }) => link({ id }, rank),
      },
      energy("The sum of h(r) over all pairs."),
      { title: "Above lowest", key: "gap", kind: "minor figure", meaning: "The energy less that of rank 1.", cell: (e) => format.short(e.gap) },
      group,
      five,
      seven,
      {
        title: "Eigenvalue", key: "min_hessian_eigenvalue", kind: "minor figure", cell: (e) => format.short(e.min_hessian_eigenvalue),
        meaning: "The smallest eigenvalue of the Hessian, without the rotations. A small one means a shallow minimum.",
      },
      {
        title: "Hits", key: "hits", kind: "minor",
        meaning: "How many relaxations of the search ended here. It is not the size of the basin: most starts are not random.",
      },
    ],
  };
})();
