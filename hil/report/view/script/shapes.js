// The things in the scene. The pen is in metres, with y to the left; `pixel` is one pixel in metres.

const LINE_WIDTH = 0.15;
const INDICATOR = "#ffb300";

/** With the origin at `x`, `y`, and the x axis along `yaw`. */
function placed(pen, { x, y, yaw = 0 }, draw) {
  pen.save();
  pen.translate(x, y);
  pen.rotate(yaw);
  draw();
  pen.restore();
}

function outline(pen, points, closed = true) {
  pen.beginPath();
  for (const [x, y] of points) pen.lineTo(x, y);
  if (closed) pen.closePath();
}

function disc(pen, x, y, radius, colour) {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  pen.fillStyle = colour;
  pen.fill();
}

/** Around its centre, with a windscreen or a rider to show which way it faces. */
function vehicle(pen, length, width, colour, pixel, solid) {
  pen.beginPath();
  pen.roundRect(-length / 2, -width / 2, length, width, [0.1, width / 3.5, width / 3.5, 0.1]);
  pen.fillStyle = solid ? colour : `${colour}44`;
  pen.fill();
  pen.lineWidth = 1.5 * pixel;
  pen.strokeStyle = colour;
  if (!solid) pen.stroke();
  pen.fillStyle = solid ? "#ffffffaa" : `${colour}88`;
  if (width < 1.2) return disc(pen, 0, 0, width / 3, pen.fillStyle);
  const [back, front] = [length * 0.1, length * 0.24];
  outline(pen, [
    [back, width * 0.34],
    [front, width * 0.41],
    [front, -width * 0.41],
    [back, -width * 0.34],
  ]);
  pen.fill();
}

/** From the middle of its front edge. `on` tells whether a flag is on. */
function egoCar(pen, ego, colour, pixel, solid, on) {
  const { length, width } = ego;
  placed(pen, { x: -length / 2, y: 0 }, () => vehicle(pen, length, width, colour, pixel, solid));
  if (!solid) return;
  for (const [side, sign] of [
    ["left", 1],
    ["right", -1],
  ]) {
    pen.fillStyle = "#10151c";
    for (const axle of [-ego.front_overhang, -ego.front_overhang - ego.wheelbase]) {
      pen.fillRect(axle - 0.33, (sign * ego.tyre_span) / 2, 0.66, -sign * 0.22);
    }
    if (on(`indicator_${side}`)) {
      for (const x of [-0.3, 0.2 - length]) disc(pen, x, (sign * width) / 2, 4 * pixel, INDICATOR);
    }
    for (const [row, hinge] of [
      ["front", -0.33 * length],
      ["rear", -0.55 * length],
    ]) {
      if (!on(`door_${row}_${side}`)) continue;
      outline(
        pen,
        [
          [hinge, (sign * width) / 2],
          [hinge - 0.7, sign * (width / 2 + 0.7)],
        ],
        false,
      );
      pen.lineWidth = Math.max(0.1, 2 * pixel);
      pen.strokeStyle = colour;
      pen.stroke();
    }
  }
}

/** Its points within `radius` of `near`, and how far along the line the first of them is. */
function inSight(line, near, radius) {
  const [x, y] = [arrays.numbers(line.x), arrays.numbers(line.y)];
  if (!line.along) {
    let sum = 0;
    line.along = x.map((_, i) => (sum += i ? Math.hypot(x[i] - x[i - 1], y[i] - y[i - 1]) : 0));
  }
  const inside = (_, i) => Math.abs(x[i] - near.x) < radius && Math.abs(y[i] - near.y) < radius;
  const [first, last] = [x.findIndex(inside), x.findLastIndex(inside)];
  const points = [];
  for (let i = Math.max(first, 0); i <= last; i++) points.push([x[i], y[i]]);
  return { points, along: line.along[first] ?? 0 };
}

function roadSurface(pen, scene, near, radius) {
  const { points } = inSight(scene.centre, near, radius);
  const beside = (offset) =>
    points.map(([x, y], i) => {
      const [from, to] = [points[Math.max(i - 1, 0)], points[Math.min(i + 1, points.length - 1)]];
      const heading = Math.atan2(to[1] - from[1], to[0] - from[0]);
      return [x - offset * Math.sin(heading), y + offset * Math.cos(heading)];
    });
  outline(pen, [...beside(scene.paved[0]), ...beside(scene.paved[1]).reverse()]);
  pen.fillStyle = "#b9c1cc";
  pen.fill();
}

/** Dots that stay on the ground, so that a road without dashes is seen to move. */
function posts(pen, near, radius, pixel) {
  const spacing = radius > 150 ? 20 : 5;
  const first = (middle) => Math.ceil((middle - radius) / spacing) * spacing;
  pen.fillStyle = "#8893a3";
  for (let x = first(near.x); x < near.x + radius && radius < 600; x += spacing) {
    for (let y = first(near.y); y < near.y + radius; y += spacing)
      pen.fillRect(x, y, 2 * pixel, 2 * pixel);
  }
}

function roadLine(pen, line, near, radius, pixel) {
  const { points, along } = inSight(line, near, radius);
  outline(pen, points, false);
  pen.lineWidth = Math.max(LINE_WIDTH, 1.5 * pixel);
  pen.strokeStyle = "#ffffff";
  if (line.kind === "dashed") {
    pen.strokeStyle = "#ffffff40"; // DTLE is measured in the gaps too
    pen.stroke();
    pen.strokeStyle = "#ffffff";
    pen.setLineDash([6, 9]);
    pen.lineDashOffset = along;
  }
  pen.stroke();
  pen.setLineDash([]);
}
