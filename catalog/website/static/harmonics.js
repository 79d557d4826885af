// The real orthonormal spherical harmonics to a degree L at given points, as a matrix that is
// never stored. There are (L + 1)² of them, and the constant comes first.
"use strict";

function createHarmonics(points, degree) {
  const count = (degree + 1) ** 2;
  // P(l, m) = rise · z · P(l − 1, m) − fall · P(l − 2, m), listed by m and then by l.
  const rise = [], fall = [];
  for (let m = 0; m <= degree; m++) {
    for (let l = m + 1; l <= degree + 1; l++) {
      rise.push(Math.sqrt((4 * l * l - 1) / (l * l - m * m)));
      fall.push(l > m + 1 ? rise.at(-1) / rise.at(-2) : 0);
    }
  }
  const row = new Float64Array(count);

  // Fill `row` with the harmonics at one point. (x + iy)^m holds both sin^m θ and the wave in φ.
  function evaluate([x, y, z]) {
    let cos = 1 / Math.sqrt(4 * Math.PI), sin = 0, k = 0, at = 0;
    for (let m = 0; m <= degree; m++) {
      for (let l = m, now = 1, before = 0; l <= degree; l++, k++) {
        row[at++] = now * cos;
        if (m) row[at++] = now * sin;
        const next = rise[k] * z * now - fall[k] * before;
        before = now;
        now = next;
      }
      const scale = Math.sqrt((2 * m + 3) / (m ? 2 * m + 2 : 1));
      [cos, sin] = [scale * (cos * x - sin * y), scale * (sin * x + cos * y)];
    }
    return row;
  }

  return {
    // Σ_i w_i Y(x_i) for each harmonic Y.
    sums(weights) {
      const sums = new Float64Array(count);
      points.forEach((point, i) => vectors.addTo(sums, weights[i], evaluate(point)));
      return sums;
    },
    // Σ_Y c_Y Y(x_i) at each point.
    values: (coefficients) => Float64Array.from(points, (point) => vectors.inner(coefficients, evaluate(point))),
  };
}
