// The rule of Minimum.quadrature(), computed when it is asked for: the positive weights nearest to
// 4π/N that integrate all harmonics to a degree. catalog/geometry/weights.py explains the method.
"use strict";

const quadratureOf = (() => {
  // The largest error on a harmonic.
  const EXACT = 5e-13;
  // Thousands of points take seconds, so the page is let run this often.
  const PAUSE_EVERY_MS = 100;
  const { inner, addTo } = vectors;
  const largest = (values) => values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);

  // Each harmonic's integral, less the rule's sum. Only the constant has an integral.
  function errorsOf(harmonics, weights) {
    const errors = harmonics.sums(weights).map((sum) => -sum);
    errors[0] += Math.sqrt(4 * Math.PI);
    return errors;
  }

  // Conjugate gradients on the normal equations. Null if the weights are not exact and positive.
  async function solve(points, degree) {
    const harmonics = createHarmonics(points, degree);
    const weights = new Float64Array(points.length).fill((4 * Math.PI) / points.length);
    const errors = errorsOf(harmonics, weights), earlier = [];
    let direction = new Float64Array(points.length);
    let worst = Infinity, length = Infinity, paused = performance.now();
    while (earlier.length < points.length) {
      const [before, last] = [worst, length];
      worst = largest(errors);
      if (worst <= EXACT / 2 && worst >= before / 2) break;
      const slope = harmonics.values(errors);
      // No positive weights give a polynomial a mean above its largest value.
      if (slope.every((value) => value < errors[0] / Math.sqrt(4 * Math.PI))) break;
      for (const unit of earlier) addTo(slope, -inner(unit, slope), unit);
      length = Math.sqrt(inner(slope, slope));
      if (!length) break;
      earlier.push(slope.map((value) => value / length));
      addTo(slope, (length / last) ** 2, direction);
      direction = slope;
      const change = harmonics.sums(direction);
      const size = length ** 2 / inner(change, change);
      addTo(weights, size, direction);
      addTo(errors, -size, change);
      if (performance.now() - paused > PAUSE_EVERY_MS) {
        await new Promise((resume) => { setTimeout(resume); });
        paused = performance.now();
      }
    }
    return largest(errorsOf(harmonics, weights)) <= EXACT && weights.every((w) => w > 0) ? weights : null;
  }

  return async (points) => {
    const N = points.length;
    let degree = Math.max(0, Math.floor(Math.sqrt((81 * N) / 100)) - 1, Math.floor(Math.sqrt(N)) - 2);
    let weights = await solve(points, degree);
    while (!weights && degree) weights = await solve(points, --degree);
    // A symmetry can make the same weights exact beyond what they were made for.
    while (largest(errorsOf(createHarmonics(points, degree + 1), weights)) <= EXACT) degree++;
    return { degree, weights };
  };
})();
