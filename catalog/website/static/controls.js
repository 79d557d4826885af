// The menus and the search box at the head of the page.
"use strict";

const controls = (() => {
  // Keys that follow each other within this time spell one word, as in a browser's own menus.
  const TYPING_MS = 1000;
  const [potentials, sizes] = [byId("potential"), byId("size")];
  let here = {};
  // What is being typed into a menu. It adds one step to the history, so 572 leaves no 5 and 57.
  let typing = null;
  let held = false;

  // Without a level, the potential's overview. A size keeps the order of the one before.
  function goTo(potential, level) {
    const view = level ? { N: level.N, sort: here.sort } : here.overview;
    const added = address.go(address.of({ potential, ...view }), { replace: held || Boolean(typing?.added) });
    if (typing && added) typing.added = true;
  }

  function step(by) {
    const levels = catalog.levelsOf(here.potential);
    const next = levels[levels.indexOf(here.level) + by];
    if (next) goTo(here.potential, next);
  }

  function noteKey(event) {
    held = event.repeat;
    if (event.key === "Shift") return;
    if (event.key.length > 1 || isModified(event)) typing = null;
    else if (!typing || event.timeStamp - typing.time > TYPING_MS) typing = { text: event.key, time: event.timeStamp };
    else Object.assign(typing, { text: typing.text + event.key, time: event.timeStamp });
  }

  // A browser takes 22 for the second size that starts with 2.
  function typeSize(event) {
    if (!typing || !/^\d+$/.test(typing.text) || event.key !== typing.text.at(-1)) return;
    event.preventDefault();
    const begun = catalog.levelsOf(here.potential).find((level) => String(level.N).startsWith(typing.text));
    goTo(here.potential, begun ?? { N: typing.text });
  }

  fill(potentials, catalog.potentials.map((name) => new Option(catalog.titleOf(name), name)));
  for (const menu of [potentials, sizes]) {
    menu.addEventListener("keydown", noteKey);
    menu.addEventListener("keyup", () => { held = false; });
    for (const type of ["blur", "pointerdown"]) menu.addEventListener(type, () => { [typing, held] = [null, false]; });
  }
  sizes.addEventListener("keydown", typeSize);
  sizes.addEventListener("change", () => goTo(here.potential, catalog.levels[sizes.value]));
  potentials.addEventListener("change", () => {
    const levels = catalog.levelsOf(potentials.value);
    goTo(potentials.value, here.level && nearest(levels, (level) => Math.abs(level.N - here.level.N)));
  });
  byId("smaller").addEventListener("click", () => step(-1));
  byId("larger").addEventListener("click", () => step(1));
  byId("find").addEventListener("submit", (event) => {
    event.preventDefault();
    const text = byId("wanted").value.trim();
    const found = address.search(text, here.potential);
    if (found) address.go(found);
    else messages.complain(`“${text}” is no size, potential, id or link of this atlas.`);
  });

  return {
    // A place has a potential and perhaps a level, that level's `sort`, and the last `overview`'s view.
    show(place) {
      const levels = catalog.levelsOf(place.potential);
      if (place.potential !== here.potential) {
        fill(sizes, [new Option("All", ""), ...levels.map((each) => new Option(each.N, each.number))]);
      }
      here = place;
      potentials.value = here.potential;
      sizes.value = here.level?.number ?? "";
      dim("smaller", !here.level || here.level === levels[0]);
      dim("larger", here.level === levels.at(-1));
      byId("back").hidden = !here.level;
      byId("back").href = address.of({ potential: here.potential, ...here.overview });
      const terms = catalog.formulas[here.potential];
      byId("law").hidden = !terms.length;
      fill(byId("formula"), format.formula(terms));
    },
  };
})();
