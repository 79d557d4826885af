// Vectors: in space, as [x, y, z], and of any length.
"use strict";

const vectors = {
  dot: (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2],
  cross: (a, b) => [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]],
  minus: (a, b) => [a[0] - b[0], a[1] - b[1], a[2] - b[2]],
  inner(a, b) {
    let sum = 0;
    for (let k = 0; k < a.length; k++) sum += a[k] * b[k];
    return sum;
  },
  addTo(a, factor, b) {
    for (let k = 0; k < a.length; k++) a[k] += factor * b[k];
  },
};
