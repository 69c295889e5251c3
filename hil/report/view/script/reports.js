// What the sensors tell the ECU, drawn from the middle of the ego's front edge.

const SENSOR_COLOURS = ["#c2185b", "#00897b", "#6a3fc4", "#a66a00", "#2e7d32"];
const CAMERA_COLOUR = "#007fb0";

const sensorColour = (index) => SENSOR_COLOURS[index % SENSOR_COLOURS.length];
const reported = (name, moment) => valueOf(`sensor:${name}`, moment);
const hasReports = (sensor) => SIGNALS[0].has(`sensor:${sensor.prefix}object_0_valid`);

/** `hidden` has the names of the sensors that the user has switched off. */
function sensorReports(pen, sensors, moment, pixel, hidden) {
  if (!hidden.has(WORDS.camera)) laneReports(pen, moment, pixel);
  sensors.forEach((sensor, index) => {
    if (hidden.has(sensor.name) || !hasReports(sensor)) return;
    fieldOfView(pen, sensor, sensorColour(index));
    const [x, y] = sensor.at;
    const axes = sensor.own_axes ? { x, y, yaw: sensor.view[0] } : { x: 0, y: 0 };
    placed(pen, axes, () => objectReports(pen, sensor, moment, sensorColour(index), pixel));
  });
}

/** Those of the fused list, so that a ghost is in the picture too. */
function reportedPlaces(moment) {
  const places = [];
  for (let slot = 0; SIGNALS[0].has(`sensor:object_${slot}_valid`); slot++) {
    const [valid, x, y] = ["valid", "x", "y"].map((name) =>
      reported(`object_${slot}_${name}`, moment),
    );
    if (valid > 0) places.push({ x, y });
  }
  return places;
}

function fieldOfView(pen, sensor, colour) {
  if (!sensor.point) return; // the fused list sees all round
  const [heading, half, range] = sensor.view;
  pen.beginPath();
  pen.moveTo(...sensor.at);
  pen.arc(...sensor.at, range, heading - half, heading + half);
  pen.fillStyle = `${colour}10`;
  pen.fill();
}

function objectReports(pen, sensor, moment, colour, pixel) {
  pen.strokeStyle = colour;
  pen.lineWidth = 1.5 * pixel;
  for (let slot = 0; SIGNALS[0].has(`sensor:${sensor.prefix}object_${slot}_valid`); slot++) {
    const value = (name) => reported(`${sensor.prefix}object_${slot}_${name}`, moment);
    if (!(value("valid") > 0)) continue;
    const place = { x: value("x"), y: value("y"), yaw: (value("yaw") * Math.PI) / 180 };
    const [length, width, arm] = [value("length"), value("width"), 5 * pixel];
    placed(pen, place, () => {
      if (!sensor.point) return pen.strokeRect(-length / 2, -width / 2, length, width);
      outline(pen, [
        [arm, 0],
        [0, arm],
        [-arm, 0],
        [0, -arm],
      ]);
      pen.fillStyle = "#ffffff";
      pen.fill();
      pen.stroke();
    });
  }
}

/** Each line's inner edge, as the camera's cubic has it. */
function laneReports(pen, moment, pixel) {
  pen.strokeStyle = CAMERA_COLOUR;
  pen.lineWidth = 1.2 * pixel;
  for (const side of ["left", "right"]) {
    const value = (name) => reported(`lane_${side}_${name}`, moment);
    if (!(value("type") > 0)) continue;
    const slope = Math.tan((value("heading") * Math.PI) / 180);
    const [offset, bend, change] = ["offset", "curvature", "curvature_rate"].map(value);
    const across = (x) => offset + x * (slope + x * (bend / 2 + (x * change) / 6));
    outline(
      pen,
      Array.from({ length: 21 }, (_, n) => [2 * n, across(2 * n)]),
      false,
    );
    pen.stroke();
  }
  if (reported("sign_valid", moment) > 0) {
    const arm = 14 * pixel;
    const [x, y] = [reported("sign_x", moment), reported("sign_y", moment)];
    pen.strokeRect(x - arm, y - arm, 2 * arm, 2 * arm);
  }
}
