// The page follows its address: to the overview of a potential, or to one minimum.
"use strict";

(() => {
  const viewer = createViewer(byId("sphere"));
  const listing = createListing(revealPicture);
  const overview = createOverview();
  // The minimum on the page, with its level and shape. It may be that of an earlier address.
  let shown = null;
  let overviewView = {};
  let latest = 0;

  // In one column the picture is above everything else, and may be out of sight.
  function revealPicture() {
    if (byId("name").getBoundingClientRect().top < 0) byId("picture").scrollIntoView();
  }

  // Show one of the two pages, or neither. Says whether that took the focus away.
  function turnTo(page) {
    const focused = document.activeElement;
    for (const id of ["overview", "minimum"]) byId(id).hidden = id !== page;
    return Boolean(focused.closest("[hidden]"));
  }

  // While the address names a minimum that is not on the page yet, nothing there can be taken for it.
  function setBusy(busy) {
    byId("pages").setAttribute("aria-busy", busy);
    for (const button of byId("minimum").querySelectorAll(".saves")) button.disabled = busy;
  }

  function showOverview(potential, wish, doubts) {
    overviewView = places.view(wish, catalog.levelsOf(potential), COLUMNS.overview, doubts);
    const fromLink = document.activeElement === byId("back");
    controls.show({ potential, overview: overviewView });
    const lostFocus = turnTo("overview") || fromLink;
    overview.show(potential, overviewView, shown?.level);
    if (lostFocus) overview.focus();
    shown = null;
  }

  async function load(level, wish, doubts) {
    const { entries, network } = await data.minima(level);
    const view = places.view(wish, entries, COLUMNS.listing, doubts);
    const entry = places.entry(wish, entries, view.group, doubts);
    return { level, entries, network, view, entry, shape: await data.shape(level, entry) };
  }

  function showMinimum(next) {
    const { level, entry, shape } = next;
    if (!shown) window.scrollTo(0, 0);
    const lostFocus = turnTo("minimum");
    if (entry !== shown?.entry) {
      details.show(level, entry);
      viewer.show(shape);
    }
    listing.show(next);
    if (lostFocus) byId("name").focus({ preventScroll: true });
    shown = next;
  }

  function showFailure(level, error) {
    const retry = element("button", { type: "button" }, "Reload");
    retry.addEventListener("click", () => location.reload());
    turnTo(null);
    shown = null;
    document.title = `${catalog.nameOf(level)} · Minima on the sphere`;
    messages.complain(`${catalog.nameOf(level)} cannot be shown. ${error.message} `, retry);
  }

  async function follow() {
    const turn = ++latest, doubts = [];
    const wish = address.read(location.hash, doubts);
    const { potential, level } = places.level(wish, doubts);
    messages.clear();
    if (level) {
      controls.show({ potential, level, sort: wish.sort, overview: overviewView });
      setBusy(true);
      const found = await load(level, wish, doubts).catch((error) => ({ error }));
      // A slow load never overrides a later choice.
      if (turn !== latest) return;
      if (found.error) showFailure(level, found.error);
      else showMinimum(found);
    } else {
      showOverview(potential, wish, doubts);
    }
    setBusy(false);
    if (doubts.length && (shown || !level)) messages.complain(doubts.join(" "));
  }

  byId("bibtex").textContent = catalog.bibtex;
  byId("version").textContent = catalog.version;
  byId("census").textContent = [
    format.count(catalog.levels.reduce((sum, level) => sum + level.count, 0), "entry", "entries") + catalog.only,
    format.count(catalog.potentials.length, "potential"),
  ].join(" · ");

  byId("cite").addEventListener("click", () => files.save("sphere-minima.bib", [catalog.bibtex], "the records to cite"));
  for (const button of document.querySelectorAll("[data-download]")) {
    button.addEventListener("click", () => (
      files.saveMinimum(button.dataset.download, shown.entry, shown.shape).catch((error) => messages.complain(error.message))
    ));
  }
  byId("skip").addEventListener("click", (event) => {
    // The link's own address would replace the page's state.
    event.preventDefault();
    if (byId("minimum").hidden && byId("overview").hidden) return;
    (shown ? listing : overview).focus();
    document.activeElement.scrollIntoView({ block: "nearest" });
  });
  byId("facts").addEventListener("click", (event) => {
    if (event.target.id !== "parent" || isModified(event)) return;
    byId("name").focus({ preventScroll: true });
    revealPicture();
  });
  address.watch(follow);
})();
