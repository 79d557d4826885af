// What the page says about one minimum, and the files that it offers.
"use strict";

const details = (() => {
  // A row without a value is left out.
  function describe(id, pairs) {
    const known = pairs.filter(([, value]) => (value ?? "") !== "");
    fill(byId(id), known.flatMap(([name, value]) => [element("dt", {}, name), element("dd", {}, value)]));
  }

  // Two digits, rounded up: a smaller radius would claim more than was proved.
  function upperBound(x) {
    const near = Number(x.toExponential(1));
    const unit = 10 ** (Math.floor(Math.log10(x)) - 1);
    return (near < x ? near + unit : near).toExponential(1);
  }

  function showLegend(counts, colourOf) {
    const items = counts.map(([c, count]) => {
      const swatch = element("i");
      swatch.style.background = colourOf(c);
      return element("li", {}, swatch, `${count} with ${c} neighbours`);
    });
    fill(byId("legend"), items.length ? items : [element("li", {}, "These points have no hull, so no coordination.")]);
  }

  function showProof(entry) {
    const proved = entry.proof_radius !== null;
    describe("proof", proved ? [
      ["Radius", upperBound(entry.proof_radius)],
      ["Exact energy at least", entry.energy_lower],
      ["Exact energy at most", entry.energy_upper],
    ] : [["Status", "Not proved"]]);
    let text = ["No proof is stored. ", element("code", {}, "validate --prove"), " attempts one."];
    if (proved) {
      text = "Within this radius of the coordinates lies exactly one critical point, up to rotation, "
        + "and it is a strict local minimum. That it is the global minimum is not proved.";
    } else if (entry.degenerate) {
      text = "The Hessian is singular here, so the proof does not apply. "
        + "Higher-order terms make this a minimum.";
    }
    fill(byId("theorem"), [text].flat());
  }

  function show(level, entry, { colourOf, holds }) {
    const link = (id) => (holds(id) ? element("a", { href: addressOf(id) }, id) : id);
    const counts = Object.entries(entry.coordination_counts).map(([c, count]) => [Number(c), count]);
    const byRank = addressOfLevel(entry.potential, entry.N, entry.rank);
    showLegend(counts, colourOf);
    describe("facts", [
      ["Link by id", link(entry.id)],
      ["Energy", entry.energy],
      ["Link by rank", element("a", { href: byRank }, byRank)],
      ["Point group", element("span", {}, format.group(entry.point_group), `, order ${entry.symmetry_order ?? "∞"}`)],
      ["Above the lowest", format.short(entry.gap)],
      ["Closest pair", format.short(entry.min_distance)],
      ["Quadrilateral faces", entry.quadrilateral_faces],
      ["Found by", entry.found_by],
      ["Hits", entry.hits],
      ["Grown from", entry.parent_id && link(entry.parent_id)],
      ["Origin", entry.origin],
    ]);
    describe("checks", [
      ["Gradient norm", format.short(entry.gradient_norm)],
      ["Smallest eigenvalue", format.short(entry.min_hessian_eigenvalue)],
      ["Degenerate", entry.degenerate ? "Yes" : "No"],
      ["Euler sum Σ(6 − c)", counts.length ? counts.reduce((sum, [c, n]) => sum + (6 - c) * n, 0) : null],
      ["Published lowest energy", level.published?.toFixed(7)],
      ["Published by", level.source],
    ]);
    showProof(entry);
  }

  // JavaScript prints the shortest decimal that reads back as the same double.
  const FILES = {
    xyz: (entry, points) => [
      entry.N,
      `Properties=species:S:1:pos:R:3 ${entry.labels}`,
      ...points.map((point) => `X ${point.join(" ")}`),
    ],
    csv: (entry, points) => ["x,y,z", ...points.map((point) => point.join(","))],
    json: (entry, coordinates, version) => [JSON.stringify(
      { format: "sphere-minima", version, minima: [{ ...entry.facts, coordinates }], saddles: [] },
    )],
  };

  function download(suffix, entry, points, version) {
    save(`${entry.id}.${suffix}`, FILES[suffix](entry, points, version));
  }

  return { show, download };
})();
