// What the page says about one minimum.
"use strict";

const details = (() => {
  const remark = (text) => element("small", { class: "quiet" }, text);

  // A whole link, and a button that copies it.
  function copyable(name, wish) {
    const { href } = new URL(address.of(wish), location.href);
    const link = element("a", { href }, href);
    const button = element("button", { type: "button", class: "saves", "aria-label": `Copy the ${name.toLowerCase()}` }, "Copy");
    button.addEventListener("click", async () => {
      try {
        await navigator.clipboard.writeText(href);
        messages.report(`Copied the ${name.toLowerCase()}.`);
      } catch {
        // A page that comes by plain HTTP has no clipboard.
        getSelection().selectAllChildren(link);
        messages.report("The link is selected: copy it with your browser.");
      }
    });
    return [name, element("span", { class: "copyable" }, link, button)];
  }

  // Two digits, rounded up: a smaller radius would claim more than was proved.
  function upperBound(x) {
    const near = Number(x.toExponential(1));
    const unit = 10 ** (Math.floor(Math.log10(x)) - 1);
    return (near < x ? near + unit : near).toExponential(1);
  }

  function showLegend(counts) {
    const items = counts.map(([c, count]) => {
      const swatch = element("i");
      swatch.style.background = catalog.colourOf(c);
      return element("li", {}, swatch, `${count} with ${c} neighbours`);
    });
    fill(byId("legend"), items.length ? items : [element("li", {}, "These points have no hull, so no coordination.")]);
  }

  function showProof(entry) {
    const proved = entry.proof_radius !== null;
    describe(byId("proof"), proved ? [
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

  function show(level, entry) {
    const { id, potential, N, rank, parent_id: parent } = entry;
    const counts = Object.entries(entry.coordination_counts).map(([c, count]) => [Number(c), count]);
    const name = `${catalog.nameOf(level)}, rank\u00a0${rank}`;
    document.title = `${name} · Minima on the sphere`;
    byId("name").textContent = name;
    fill(byId("subtitle"), [`Energy ${format.energy(entry.energy)} · `, format.group(entry.point_group)]);
    showLegend(counts);
    describe(byId("facts"), [
      ["Id", id],
      ["Energy", entry.energy],
      ["Point group", [format.group(entry.point_group), `, order ${entry.symmetry_order ?? "∞"}`]],
      ["Above the lowest", format.short(entry.gap)],
      ["Closest pair", format.short(entry.min_distance)],
      ["Quadrilateral faces", entry.quadrilateral_faces],
      ["Scars", counts.length ? [entry.scars, remark("Connected groups of particles without six neighbours. A lone five-fold particle counts too.")] : null],
      ["Found by", entry.found_by],
      ["Hits", [entry.hits, remark("Relaxations that ended here. It is not the size of the basin: most starts are not random.")]],
      ["Grown from", parent && catalog.levelOf(parent) ? element("a", { id: "parent", href: address.of({ id: parent }) }, parent) : parent],
      ["Origin", entry.origin],
    ]);
    describe(byId("links"), [copyable("Link by id", { id }), copyable("Link by rank", { potential, N, rank })]);
    describe(byId("checks"), [
      ["Gradient norm", format.short(entry.gradient_norm)],
      ["Smallest eigenvalue", format.short(entry.min_hessian_eigenvalue)],
      ["Degenerate", entry.degenerate ? "Yes" : "No"],
      ["Euler sum Σ(6 − c)", counts.length ? counts.reduce((sum, [c, n]) => sum + (6 - c) * n, 0) : null],
      ["Published lowest energy", level.comparison && [level.published.toFixed(7), remark(`Rank 1 has ${level.comparison} it.`)]],
      ["Published by", level.source],
    ]);
    showProof(entry);
  }

  return { show };
})();
