// A table that sorts, filters by point group, explains its columns and downloads as CSV.
"use strict";

const SHARED_COLUMNS = (() => {
  const fold = (c, key) => ({
    title: `${c}-fold`, key, value: (record) => record.coordination_counts[c] ?? 0,
    meaning: `The particles with ${c} neighbours.${c === 5 ? " A perfect lattice on a sphere has twelve." : " They form scars with five-fold ones."}`,
  });
  return {
    group: {
      title: "Group", key: "point_group", cell: (record) => format.group(record.point_group),
      meaning: "The point group, in Schoenflies notation.",
    },
    five: fold(5, "c5"),
    seven: fold(7, "c7"),
  };
})();

// A column has a title, a meaning and a key, which names its field and its column in the file. It
// may compute its `value` and make its `cell`. One without a key neither sorts nor downloads, and a
// `minor` one is hidden on a phone. `unseen` are more fields for the file.
function createTable(section, columns, unseen) {
  const collator = new Intl.Collator("en", { numeric: true });
  const valueOf = (column, record) => (column.value ? column.value(record) : record[column.key]) ?? null;
  const width = (column) => (column.minor ? "minor" : "");
  let records = [], shown = [], rows = new Map(), name = "";
  let order = { column: columns[0], sign: 1 };

  const headers = columns.map((column) => {
    if (!column.key) return element("th", { scope: "col", class: "plain" }, column.title);
    const button = element("button", { type: "button", title: column.meaning }, column.title);
    button.addEventListener("click", () => {
      order = { column, sign: order.column === column ? -order.sign : 1 };
      arrange();
    });
    return element("th", { scope: "col", class: width(column) }, button);
  });
  const body = element("tbody");
  const scroller = element("div", { class: "scroller" }, element(
    "table", { "aria-labelledby": section.getAttribute("aria-labelledby") },
    element("thead", {}, element("tr", {}, ...headers)), body,
  ));
  const filter = element("select");
  const download = element("button", { type: "button" }, "Download table");
  section.append(
    element("div", { class: "tools" }, element("label", {}, "Point group", filter), download),
    scroller,
    element("details", {}, element("summary", {}, "What the columns mean"), element(
      "dl", {}, ...columns.flatMap((column) => [element("dt", {}, column.title), element("dd", {}, column.meaning)]),
    )),
  );

  function rowOf(record) {
    if (!rows.has(record)) {
      rows.set(record, element("tr", {}, ...columns.map((column) => (
        element("td", { class: width(column) }, column.cell?.(record) ?? valueOf(column, record) ?? "–")
      ))));
    }
    return rows.get(record);
  }

  function arrange() {
    const { column, sign } = order;
    // What is not known comes last, in either direction.
    const compare = (a, b) => {
      if (a === null || b === null) return (a === null) - (b === null);
      return sign * (typeof a === "string" ? collator.compare(a, b) : a - b);
    };
    shown = records
      .filter((record) => !filter.selectedIndex || String(record.point_group) === filter.value)
      .sort((a, b) => compare(valueOf(column, a), valueOf(column, b)));
    fill(body, shown.map(rowOf));
    headers.forEach((header, k) => {
      if (columns[k] !== column) header.removeAttribute("aria-sort");
      else header.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    });
    scroller.scrollTop = 0;
  }

  // A spreadsheet would run a text that starts like a formula.
  function csvCell(value) {
    if (typeof value !== "string") return value ?? "";
    const text = /^[\s=+\-@]/.test(value) ? `'${value}` : value;
    return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  }

  filter.addEventListener("change", arrange);
  download.addEventListener("click", () => {
    const fields = [...columns.filter((column) => column.key), ...unseen.map((key) => ({ key }))];
    save(`${name}.csv`, [
      fields.map((field) => field.key).join(","),
      ...shown.map((record) => fields.map((field) => csvCell(valueOf(field, record))).join(",")),
    ]);
  });

  return {
    body,
    scroller,
    rowOf,
    shown: () => shown,
    clearFilter() {
      filter.selectedIndex = 0;
      arrange();
    },
    // The order stays, and so does the filter if the new records have its group.
    show(next, fileName) {
      [records, rows, name] = [next, new Map(), fileName];
      const chosen = filter.value;
      const groups = [...new Set(records.map((record) => String(record.point_group)))].sort(collator.compare);
      fill(filter, [new Option("Any", ""), ...groups.map((group) => new Option(group, group, false, group === chosen))]);
      arrange();
    },
  };
}
