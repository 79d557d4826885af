// The triangles of the convex hull of points on the sphere, anticlockwise seen from outside.
// No four points may share a face: the atlas stores the triangles of such minima.
"use strict";

function hullOf(points) {
  const { dot, cross, minus } = vectors;

  // Fold a plane about the edge from a to b until every point lies behind it.
  function apex(a, b) {
    const edge = minus(points[b], points[a]);
    let best = -1, normal = null, height = 0;
    points.forEach((point, c) => {
      if (c === a || c === b || (normal && dot(normal, point) <= height)) return;
      [best, normal] = [c, cross(edge, minus(point, points[a]))];
      height = dot(normal, points[a]);
    });
    return best;
  }

  // On a sphere, a point and its nearest neighbour always share an edge.
  const open = [[0, nearest([...points.keys()].slice(1), (k) => -dot(points[0], points[k]))]];
  const closed = new Set(), triangles = [];
  while (open.length) {
    const [a, b] = open.pop();
    if (closed.has(`${a} ${b}`)) continue;
    const c = apex(a, b);
    triangles.push([a, b, c]);
    for (const [from, to] of [[a, b], [b, c], [c, a]]) {
      closed.add(`${from} ${to}`);
      open.push([to, from]);
    }
  }
  return triangles;
}
