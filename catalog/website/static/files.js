// The files that the reader can download.
"use strict";

const files = (() => {
  // `content` says in a few words what the file holds.
  function save(name, lines, content) {
    const href = URL.createObjectURL(new Blob([`${lines.join("\n")}\n`], { type: "application/octet-stream" }));
    const download = name.replace(/[^\w.-]+/g, "_");
    element("a", { href, download }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60000);
    messages.report(`Downloaded ${download}: ${content}.`);
  }

  // A spreadsheet would run a text that starts like a formula.
  function csvCell(value) {
    if (typeof value !== "string") return value ?? "";
    const text = /^[\s=+\-@]/.test(value) ? `'${value}` : value;
    return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  }

  const csv = (header, rows) => [header, ...rows].map((row) => row.map(csvCell).join(","));

  // Each gives the end of the file's name, its lines, and what it holds besides the points.
  // JavaScript prints the shortest decimal that reads back as the same double.
  const KINDS = {
    xyz: (entry, { points }) => [".xyz", [
      entry.N, `Properties=species:S:1:pos:R:3 ${entry.labels}`, ...points.map((point) => `X ${point.join(" ")}`),
    ]],
    csv: (entry, { points }) => [".csv", csv(["x", "y", "z"], points)],
    json: (entry, { points }) => [".json", [JSON.stringify(
      { format: "sphere-minima", version: catalog.version, minima: [{ ...entry.facts, coordinates: points }], saddles: [] },
    )]],
    mesh(entry, { points, degrees, triangles }) {
      if (!degrees[0]) throw new Error("These points lie in a plane, so they have no mesh.");
      const faces = (triangles ?? hullOf(points)).map((corners) => `f ${corners.map((k) => k + 1).join(" ")}`);
      const lines = [`# ${entry.labels}`, ...points.map((point) => `v ${point.join(" ")}`), ...faces];
      return [".obj", lines, format.count(faces.length, "triangle")];
    },
    async weights(entry, { points }) {
      messages.report(`Computing the weights of ${entry.id}…`, { lasting: true });
      const { degree, weights } = await quadratureOf(points);
      const lines = csv(["x", "y", "z", "weight"], points.map((point, i) => [...point, weights[i]]));
      return [`-weights-degree-${degree}.csv`, lines, `their weights, exact to degree ${degree}`];
    },
  };

  async function saveMinimum(kind, entry, shape) {
    const [ending, lines, more] = await KINDS[kind](entry, shape);
    save(entry.id + ending, lines, format.count(entry.N, "point") + (more ? ` and ${more}` : ""));
  }

  const saveTable = (name, header, rows) => save(`${name}.csv`, csv(header, rows), format.count(rows.length, "row"));

  return { save, saveMinimum, saveTable };
})();
