// Telling the reader what happened. Each message ends the one before.
"use strict";

const messages = (() => {
  const SHOWN_MS = 6000;
  let fading = null;

  function clear() {
    clearTimeout(fading);
    byId("outcome").textContent = "";
    byId("problem").hidden = true;
  }

  // What went well fades by itself, unless it is still going on.
  function report(text, { lasting = false } = {}) {
    clear();
    byId("outcome").textContent = text;
    if (!lasting) fading = setTimeout(clear, SHOWN_MS);
  }

  // What did not stays in sight.
  function complain(...parts) {
    clear();
    fill(byId("problem"), parts);
    byId("problem").hidden = false;
    byId("problem").scrollIntoView({ block: "nearest" });
  }

  return { clear, report, complain };
})();
