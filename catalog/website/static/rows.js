// Reaching the rows of a table. One row is the tab stop, and the arrow keys lead to the others.
"use strict";

// `open` is called with the row that is clicked, and `step` with the row that a key leads to.
function createRows(body, scroller, { open, step }) {
  const DOUBLE_CLICK_MS = 400;
  const controlsOf = (row) => [...row.querySelectorAll("a, button")];
  let stop = null;
  let pending = null;

  function setStop(row) {
    if (stop) for (const control of controlsOf(stop)) control.tabIndex = -1;
    stop = row;
    for (const control of controlsOf(stop)) control.tabIndex = 0;
  }

  // scrollIntoView would move the page as well.
  function reveal(row) {
    const [box, frame] = [row, scroller].map((node) => node.getBoundingClientRect());
    const top = frame.top + scroller.querySelector("th").offsetHeight;
    scroller.scrollTop += Math.floor(Math.min(0, box.top - top)) + Math.ceil(Math.max(0, box.bottom - frame.bottom));
  }

  const focus = () => controlsOf(stop)[0].focus({ preventScroll: true });

  body.addEventListener("focusin", ({ target }) => setStop(target.closest("tr")));
  body.addEventListener("keydown", (event) => {
    const from = event.target.closest("tr");
    const row = stepThrough(body.rows, from.sectionRowIndex, event, ["ArrowUp", "ArrowDown"]);
    if (!row || row === from) return;
    reveal(row);
    controlsOf(row)[controlsOf(from).indexOf(event.target)].focus();
    step?.(row, event);
  });
  window.addEventListener("pointerdown", () => clearTimeout(pending));
  body.addEventListener("click", (event) => {
    const row = event.target.closest("tr");
    if (!row || event.target.closest("button") || isModified(event) || event.shiftKey) return;
    event.preventDefault();
    const selecting = () => !getSelection().isCollapsed && getSelection().containsNode(row, true);
    if (selecting() && !event.target.closest("a")) return;
    // A click on a figure may be the first of the two that select it.
    if (event.target.matches(".figure") && event.pointerType !== "touch") {
      pending = setTimeout(() => row.offsetParent && !selecting() && open(row), DOUBLE_CLICK_MS);
    } else {
      open(row);
    }
  });

  return { setStop, reveal, focus };
}
