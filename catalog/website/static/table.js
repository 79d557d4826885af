// A table that sorts, filters by point group, explains its columns and downloads as CSV.
"use strict";

// The table only shows a view, { group, sort }, and asks for another through `change`. `nouns`
// count its rows, `unseen` are more fields for the file, and `open` and `step` get a record.
function createTable(section, { columns, nouns, unseen, change, open, step }) {
  const collator = new Intl.Collator("en", { numeric: true });
  const valueOf = (column, record) => (column.value ? column.value(record) : record[column.key]) ?? null;
  const classOf = (column) => (column.kind ? { class: column.kind } : {});
  const sortOf = ({ sort }) => sort ?? columns[0].key;
  let records = [], shown = [], made = new Map(), view = {}, name = "";

  const headers = columns.map((column) => {
    if (!column.key) return element("th", { scope: "col", class: `plain ${column.kind}` }, column.title);
    const button = element("button", { type: "button", title: column.meaning }, column.title);
    button.addEventListener("click", () => {
      const sort = sortOf(view) === column.key ? `-${column.key}` : column.key;
      change({ ...view, sort: sort === columns[0].key ? undefined : sort });
    });
    return element("th", { scope: "col", ...classOf(column) }, button);
  });
  const body = element("tbody");
  const scroller = element("div", { class: "scroller" }, element(
    "table", { "aria-labelledby": section.getAttribute("aria-labelledby") },
    element("thead", {}, element("tr", {}, ...headers)), body,
  ));
  const filter = element("select");
  const count = element("span", { class: "count quiet", "aria-live": "polite" });
  const download = element("button", { type: "button", class: "saves" }, "Download table");
  const meanings = element("dl");
  describe(meanings, columns.map((column) => [column.title, column.meaning]));
  section.append(
    element("div", { class: "tools" }, element("label", {}, "Point group", filter), count, download),
    scroller,
    element("details", {}, element("summary", {}, "What the columns mean"), meanings),
  );
  const recordOf = (row) => shown[row.sectionRowIndex];
  const rows = createRows(body, scroller, {
    open: (row) => open(recordOf(row)),
    step: step && ((row, event) => step(recordOf(row), event)),
  });

  function rowOf(record) {
    if (!made.has(record)) {
      made.set(record, element("tr", {}, ...columns.map((column) => (
        element("td", classOf(column), column.cell?.(record) ?? valueOf(column, record) ?? "–")
      ))));
    }
    return made.get(record);
  }

  function arrange() {
    const sign = sortOf(view).startsWith("-") ? -1 : 1;
    const column = columns.find(({ key }) => key === sortOf(view).replace(/^-/, ""));
    const order = column.order ?? ((record) => valueOf(column, record));
    // What is not known comes last, in either direction.
    const compare = (a, b) => {
      if (a === null || b === null) return (a === null) - (b === null);
      return sign * (typeof a === "string" ? collator.compare(a, b) : a - b);
    };
    shown = records
      .filter((record) => !view.group || String(record.point_group) === view.group)
      .sort((a, b) => compare(order(a), order(b)));
    scroller.scrollTop = 0;
    fill(body, shown.map(rowOf));
    rows.setStop(body.rows[0]);
    headers.forEach((header, k) => {
      if (columns[k] !== column) header.removeAttribute("aria-sort");
      else header.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    });
    filter.value = view.group ?? "";
    count.textContent = (view.group ? `${format.whole(shown.length)} of ` : "") + format.count(records.length, ...nouns);
  }

  filter.addEventListener("change", () => change({ ...view, group: filter.value || undefined }));
  download.addEventListener("click", () => {
    const fields = [...columns.filter((column) => column.key), ...unseen.map((key) => ({ key }))];
    files.saveTable(
      [name + catalog.only, view.group].filter(Boolean).join(" ").replaceAll(" ", "-"),
      fields.map((field) => field.key),
      shown.map((record) => fields.map((field) => valueOf(field, record))),
    );
  });

  return {
    body,
    scroller,
    rowOf,
    recordOf,
    focus: rows.focus,
    shown: () => shown,
    // Bring a record's row into sight and make it the tab stop, unless the filter hides it.
    pointAt(record) {
      if (!shown.includes(record)) return;
      const hadFocus = body.contains(document.activeElement);
      rows.setStop(rowOf(record));
      rows.reveal(rowOf(record));
      if (hadFocus) rows.focus();
    },
    // Says whether the rows changed.
    show(nextRecords, nextView, fileName) {
      if (nextRecords === records && address.of(nextView) === address.of(view)) return false;
      if (nextRecords !== records) {
        made = new Map();
        const groups = [...new Set(nextRecords.map((record) => String(record.point_group)))].sort(collator.compare);
        fill(filter, [new Option("Any", ""), ...groups.map((group) => new Option(format.groupText(group), group))]);
      }
      [records, view, name] = [nextRecords, nextView, fileName];
      const hadFocus = body.contains(document.activeElement);
      arrange();
      if (hadFocus) rows.focus();
      return true;
    },
  };
}
