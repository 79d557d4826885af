// The page follows its address: #potential=P for the overview by size, and #id=ID or
// #potential=P&N=60&rank=3 for one minimum.
"use strict";

(() => {
  const SEARCHES = new Map([
    ["all minima", "Searched for all minima"],
    ["lowest only", "Searched for the lowest only"],
    ["sampled", "The search for all minima stopped early"],
    ["unfinished", "The search is unfinished"],
    ["not searched", "This size was not searched"],
  ]);

  const catalog = atlasData.get("catalog");
  const titles = new Map(Object.entries(catalog.titles));
  const levels = data.recordsOf(catalog.levels).map((level, number) => (
    // Any other search stores what it happened to meet, which is no count of the minima.
    { ...level, number, minima: level.status === catalog.counted ? level.found : null }
  ));
  const homes = new Map(levels.map((level) => [`${level.potential}-${level.N}`, level]));
  const oddIds = new Map(catalog.oddIds);
  const present = new Set(levels.map((level) => level.potential));
  const potentials = [...new Set([...titles.keys(), ...present])].filter((name) => present.has(name));
  // Most readers come for the Thomson problem.
  const opening = present.has("coulomb") ? "coulomb" : potentials[0];

  const titleOf = (potential) => titles.get(potential) ?? potential;
  // Points with no hull have no neighbours to count, and take the pale colour of regular cells.
  const colourOf = (c) => catalog.colours[c || 6] ?? catalog.otherColour;
  const levelOf = (id) => levels[oddIds.get(id)] ?? homes.get(String(id).replace(/-[^-]*$/, ""));
  const levelsOf = (potential) => levels.filter((level) => level.potential === potential);
  const nearest = (potential, size) => levelsOf(potential).reduce(
    (best, level) => (Math.abs(level.N - size) < Math.abs(best.N - size) ? level : best),
  );

  const viewer = createViewer(byId("sphere"), colourOf);
  const listing = createListing((entry, { replace, reveal } = {}) => {
    if (replace) location.replace(addressOf(entry.id));
    else go(addressOf(entry.id));
    // In one column the picture is above the table, and may be out of sight.
    if (reveal && byId("sphere").getBoundingClientRect().top < 0) byId("picture").scrollIntoView();
  });
  const overview = createOverview(async (level) => {
    try {
      const entry = (await data.entries(level)).find((each) => each.id === level.id);
      details.download("xyz", entry, (await data.shape(level, entry)).points, catalog.version);
    } catch (error) {
      complain(error);
    }
  });
  let shown = null;
  let latest = 0;

  function go(address) {
    if (location.hash === address) follow();
    else location.hash = address;
  }

  // Without a level, the potential's overview.
  function goTo(potential, level) {
    showControls({ potential, level });
    go(addressOfLevel(potential, level?.N));
  }

  // The potential, and any level and entry, that an address names.
  async function find(address) {
    const query = new Map([...new URLSearchParams(address.slice(1))].map(([key, value]) => [key.toLowerCase(), value]));
    if (query.has("id")) {
      const id = query.get("id");
      const level = levelOf(id);
      const entries = level ? await data.entries(level) : [];
      const entry = entries.find((each) => each.id === id);
      if (!entry) throw new Error(`This atlas has no minimum with the id “${id}”.`);
      return { potential: level.potential, level, entries, entry };
    }
    const potential = query.get("potential")?.toLowerCase() ?? opening;
    if (!present.has(potential)) throw new Error(`This atlas has no potential “${potential}”.`);
    if (!query.has("n")) return { potential };
    const [size, rank] = [query.get("n"), query.get("rank")];
    const level = homes.get(`${potential}-${size}`);
    if (!level) throw new Error(`This atlas has no minima for ${potential} at N = ${size}.`);
    const entries = await data.entries(level);
    const entry = rank === undefined ? entries[0] : entries.find((each) => String(each.rank) === rank);
    if (!entry) throw new Error(`This atlas has no minimum of rank ${rank} for ${potential} at N = ${size}.`);
    return { potential, level, entries, entry };
  }

  // Show what an address names. A slow load never overrides a later choice.
  async function open(address) {
    const turn = ++latest;
    try {
      const found = await find(address);
      const shape = found.level && await data.shape(found.level, found.entry);
      if (turn !== latest) return;
      show({ ...found, shape });
    } catch (error) {
      if (turn !== latest) return;
      if (shown) showControls(shown);
      else show({ potential: opening });
      complain(error);
    }
  }

  function complain(error) {
    byId("problem").textContent = error.message;
    byId("problem").hidden = false;
    byId("problem").scrollIntoView({ block: "nearest" });
  }

  const follow = () => open(location.hash);

  function showControls({ potential, level }) {
    const [size, others] = [byId("size"), levelsOf(potential)];
    byId("potential").value = potential;
    if (size.options[1]?.value !== String(others[0].number)) {
      fill(size, [new Option("All", ""), ...others.map((each) => new Option(each.N, each.number))]);
    }
    size.value = level?.number ?? "";
    byId("smaller").setAttribute("aria-disabled", !level || level === others[0]);
    byId("larger").setAttribute("aria-disabled", level === others.at(-1));
  }

  function searchSummary(level) {
    let text = SEARCHES.get(level.status) ?? (level.status ? `Search: ${level.status}` : "The search is not recorded");
    if (level.relaxations) text += `, with ${format.count(level.relaxations, "relaxation")}`;
    if (level.minima === null) return `${text}. What is listed is no count of the minima.`;
    if (typeof level.unseen !== "number") return `${text}.`;
    return `${text}. Estimated still unseen: ${Math.round(level.unseen).toLocaleString("en")}.`;
  }

  function show(next) {
    const { potential, level } = next;
    const arrives = level && !shown?.level;
    shown = next;
    byId("problem").hidden = true;
    byId("overview").hidden = Boolean(level);
    byId("minimum").hidden = byId("back").hidden = !level;
    byId("back").href = addressOfLevel(potential);
    const terms = catalog.formulas[potential];
    byId("law").hidden = !terms.length;
    fill(byId("formula"), format.formula(terms));
    showControls(next);
    if (level) {
      showMinimum(next);
      if (arrives) window.scrollTo(0, 0);
    } else {
      document.title = `${titleOf(potential)} · Minima on the sphere`;
      byId("overview-name").textContent = `${titleOf(potential)}: the lowest minimum${catalog.only} of each size`;
      overview.show(potential, levelsOf(potential));
    }
  }

  function showMinimum({ level, entries, entry, shape }) {
    const name = `${titleOf(level.potential)}, N = ${level.N}`;
    document.title = `${name}, rank ${entry.rank} · Minima on the sphere`;
    byId("name").textContent = `${name}, rank\u00a0${entry.rank}`;
    fill(byId("subtitle"), [`Energy ${format.energy(entry.energy)} · `, format.group(entry.point_group)]);
    byId("level-name").textContent = level.minima === null && !catalog.only
      ? `The lowest ${entries.length > 1 ? "minima" : "minimum"} known`
      : `${format.count(entries.length, "minimum", "minima")}${catalog.only} found`;
    byId("search").textContent = searchSummary(level);
    // One line is no spectrum.
    byId("spectrum").parentNode.hidden = entries.length < 2;
    byId("wanted").placeholder = entry.id;
    details.show(level, entry, { colourOf, holds: levelOf });
    viewer.show(shape);
    listing.show(entries, entry);
  }

  const chosenLevel = () => levels[byId("size").value];
  fill(byId("potential"), potentials.map((name) => new Option(titleOf(name), name)));
  byId("wanted").placeholder = levelsOf(opening).at(-1).id;
  byId("bibtex").textContent = catalog.bibtex;
  byId("version").textContent = catalog.version;
  byId("census").textContent = [
    format.count(levels.reduce((sum, level) => sum + level.count, 0), "entry", "entries") + catalog.only,
    format.count(potentials.length, "potential"),
  ].join(" · ");

  byId("potential").addEventListener("change", ({ target }) => (
    goTo(target.value, chosenLevel() && nearest(target.value, chosenLevel().N))
  ));
  byId("size").addEventListener("change", () => goTo(byId("potential").value, chosenLevel()));
  for (const [id, step] of [["smaller", -1], ["larger", 1]]) {
    byId(id).addEventListener("click", () => {
      const potential = byId("potential").value;
      const next = levelsOf(potential)[byId("size").selectedIndex - 1 + step];
      if (next) goTo(potential, next);
    });
  }
  byId("cite").addEventListener("click", () => save("sphere-minima.bib", [catalog.bibtex]));
  byId("find").addEventListener("submit", (event) => {
    event.preventDefault();
    go(addressOf(byId("wanted").value.trim()));
  });
  for (const button of document.querySelectorAll("[data-download]")) {
    button.addEventListener("click", () => (
      details.download(button.dataset.download, shown.entry, shown.shape.points, catalog.version)
    ));
  }
  window.addEventListener("hashchange", follow);
  follow();
})();
