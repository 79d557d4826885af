// The turning sphere. Each pixel takes the colour of its nearest particle, which draws the
// Voronoi cells exactly for any N from 2 up.
"use strict";

function createViewer(canvas) {
  const TILE = 8;
  const QUARTERS = [[0, 0], [0.5, 0], [0, 0.5], [0.5, 0.5]];
  const MOST_PIXELS = 880;
  // While the sphere turns, it is drawn with as many pixels as fit in a frame, and sharply at rest.
  const [FRAME_MS, REST_MS, FEWEST_PIXELS] = [12, 150, 320];
  const MOST_TURNING_MARKS = 300;
  const KEY_ANGLE = Math.PI / 24;
  const KEYS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
  const context = canvas.getContext("2d", { willReadFrequently: true });
  // Screen axes: x to the right, y up, z towards the reader.
  const axes = [[1, 0, 0], [0, 1, 0], [0, 0, 1]];
  let shape = null;
  let waiting = false;
  let movingPixels = MOST_PIXELS / 2;
  let resting = null;

  const { dot } = vectors;
  const channels = (colour) => [1, 3, 5].map((k) => parseInt(colour.slice(k, k + 2), 16));

  function turn(right, up) {
    for (const [k, angle] of [[0, right], [1, up]]) {
      const [a, z, cos, sin] = [axes[k], axes[2], Math.cos(angle), Math.sin(angle)];
      axes[k] = a.map((value, i) => cos * value + sin * z[i]);
      axes[2] = z.map((value, i) => cos * value - sin * a[i]);
    }
  }

  // Particles with seven or more neighbours are few, so start with as many in view as may be.
  function faceScars() {
    const rare = shape.points.filter((_, i) => shape.degrees[i] > 6);
    if (!rare.length) return;
    const company = (p) => rare.reduce((sum, q) => sum + Math.max(0, dot(p, q)), 0);
    const companies = rare.map(company);
    const centre = rare[companies.indexOf(Math.max(...companies))];
    const [x, y, z] = axes.map((axis) => dot(axis, centre));
    turn(-Math.atan2(x, z), -Math.atan2(y, Math.hypot(x, z)));
  }

  function redraw() {
    if (waiting || !shape) return;
    waiting = true;
    requestAnimationFrame(() => {
      waiting = false;
      const start = performance.now();
      const size = draw(true);
      const spare = Math.sqrt(FRAME_MS / Math.max(1, performance.now() - start));
      // In steps, so that the picture does not flicker between sizes.
      if (spare < 0.9 || spare > 1.3) movingPixels = Math.max(FEWEST_PIXELS, Math.round(size * Math.min(1.2, spare)));
      clearTimeout(resting);
      resting = setTimeout(draw, REST_MS);
    });
  }

  // Returns the width in pixels.
  function draw(turning = false) {
    const sharp = Math.min(MOST_PIXELS, Math.round(canvas.clientWidth * devicePixelRatio));
    const size = turning ? Math.min(movingPixels, sharp) : sharp;
    if (size < TILE) return movingPixels;
    if (canvas.width !== size || canvas.height !== size) canvas.width = canvas.height = size;
    const points = new Float64Array(3 * shape.points.length);
    shape.points.forEach((p, i) => axes.forEach((axis, k) => { points[3 * i + k] = dot(axis, p); }));
    const view = {
      size,
      radius: size / 2 - 2,
      lineWidth: (size / 420) * Math.min(1.2, 16 / Math.sqrt(shape.points.length)),
      points,
      colours: shape.colours,
      image: context.createImageData(size, size),
    };
    paintSquare(view, 0, 0, TILE * 2 ** Math.ceil(Math.log2(size / TILE)), shape.points.map((_, i) => 3 * i));
    context.putImageData(view.image, 0, 0);
    // Hundreds of marks take longer than the cells, and cannot be read on a turning sphere.
    if (!turning || shape.points.length <= MOST_TURNING_MARKS) markParticles(view);
    return size;
  }

  // Each quarter of a square has only its candidates to choose from, so a tile meets a handful.
  function paintSquare(view, left, top, side, among) {
    if (left >= view.size || top >= view.size) return;
    const near = candidates(view, left, top, side, among);
    if (!near.length) return;
    if (side === TILE) paintTile(view, left, top, near);
    else for (const [x, y] of QUARTERS) paintSquare(view, left + x * side, top + y * side, side / 2, near);
  }

  // The places in `points` of the particles whose cells or borders can reach a square.
  function candidates({ size, radius, points }, left, top, side, among) {
    const x = (left + side / 2 - size / 2) / radius;
    const y = (size / 2 - top - side / 2) / radius;
    const across = (side / Math.SQRT2 + 3) / radius;
    const out = Math.hypot(x, y);
    if (out - across > 1) return [];
    const height = (r) => Math.sqrt(Math.max(0, 1 - r * r));
    const [low, high] = [height(out + across), height(Math.max(0, out - across))];
    const z = (low + high) / 2;
    const squared = (i) => (points[i] - x) ** 2 + (points[i + 1] - y) ** 2 + (points[i + 2] - z) ** 2;
    let least = Infinity;
    for (const i of among) least = Math.min(least, squared(i));
    // The square lies within a ball about (x, y, z); the triangle inequality does the rest.
    const limit = (Math.sqrt(least) + 2 * Math.hypot(across, high - z)) ** 2;
    return among.filter((i) => squared(i) <= limit);
  }

  function paintTile(view, left, top, near) {
    const { size, radius, lineWidth, points, colours } = view;
    const pixels = view.image.data;
    for (let row = top; row < Math.min(size, top + TILE); row++) {
      for (let column = left; column < Math.min(size, left + TILE); column++) {
        const x = (column + 0.5 - size / 2) / radius;
        const y = (size / 2 - row - 0.5) / radius;
        const inside = (1 - Math.sqrt(x * x + y * y)) * radius;
        if (inside < -0.5) continue;
        const z = Math.sqrt(Math.max(1e-4, 1 - x * x - y * y));
        let first = -1, second = -1, best = -2, next = -2;
        for (let k = 0; k < near.length; k++) {
          const i = near[k];
          const cosine = x * points[i] + y * points[i + 1] + z * points[i + 2];
          if (cosine > best) {
            second = first; next = best; first = i; best = cosine;
          } else if (cosine > next) {
            second = i; next = cosine;
          }
        }
        // Pixels to the rim, or to the border where the two cosines agree.
        let border = inside;
        if (second >= 0) {
          const rise = (points[first + 2] - points[second + 2]) / z;
          const slopeX = points[first] - points[second] - rise * x;
          const slopeY = points[first + 1] - points[second + 1] - rise * y;
          const slope = Math.sqrt(slopeX * slopeX + slopeY * slopeY) + 1e-12;
          border = Math.min(border, ((best - next) * radius) / slope);
        }
        const ink = Math.min(1, Math.max(0, lineWidth / 2 + 0.5 - border));
        const light = (0.76 + 0.28 * (0.8 * z + 0.46 * y - 0.38 * x)) * (1 - 0.72 * ink);
        const at = 4 * (row * size + column);
        for (let k = 0; k < 3; k++) pixels[at + k] = colours[first + k] * light;
        pixels[at + 3] = 255 * (inside + 0.5);
      }
    }
  }

  // A dot on each particle; or its number of neighbours, where that is not six and there is room.
  function markParticles({ size, radius, points, colours }) {
    const scale = Math.min(0.09, 0.85 / Math.sqrt(shape.degrees.length)) * radius;
    context.font = `600 ${1.35 * scale}px system-ui, sans-serif`;
    context.textAlign = "center";
    context.textBaseline = "middle";
    shape.degrees.forEach((c, i) => {
      const [x, y, z] = points.subarray(3 * i, 3 * i + 3);
      if (z < 0) return;
      const dark = dot(colours.subarray(3 * i, 3 * i + 3), [0.3, 0.59, 0.11]) < 135;
      context.fillStyle = dark ? "#ffffff" : "#30363c";
      // The tangent plane, foreshortened along the line to the centre.
      const k = 1 / (1 + z);
      context.setTransform(
        1 - k * x * x, k * x * y, k * x * y, 1 - k * y * y,
        size / 2 + radius * x, size / 2 - radius * y,
      );
      if (c && c !== 6 && scale > size / 80) {
        context.fillText(c, 0, 0);
      } else {
        context.beginPath();
        context.arc(0, 0, 0.22 * scale, 0, 2 * Math.PI);
        context.fill();
      }
    });
  }

  let last = null;
  canvas.addEventListener("pointerdown", (event) => {
    canvas.setPointerCapture(event.pointerId);
    last = event;
  });
  canvas.addEventListener("pointermove", (event) => {
    if (event.pointerId !== last?.pointerId) return;
    const perPixel = 2 / canvas.clientWidth;
    turn((event.clientX - last.clientX) * perPixel, (last.clientY - event.clientY) * perPixel);
    last = event;
    redraw();
  });
  canvas.addEventListener("lostpointercapture", () => { last = null; });
  canvas.addEventListener("keydown", (event) => {
    if (!KEYS[event.key] || isModified(event)) return;
    event.preventDefault();
    turn(...KEYS[event.key].map((step) => step * KEY_ANGLE));
    redraw();
  });
  window.addEventListener("resize", redraw);

  return {
    show(next) {
      shape = { ...next, colours: Uint8Array.from(next.degrees.flatMap((c) => channels(catalog.colourOf(c)))) };
      faceScars();
      draw();
    },
  };
}
