// The scene from above at the cursor. It moves with the ego, and the road runs from left to right.

const TARGET_COLOUR = "#59636f";
const FURTHEST = 130; // m: a target beyond this does not widen the picture

const scene = { zoom: 1, hidden: new Set(), labelled: [] };

/** Between its samples, and undefined where there are none. */
function poseAt(track, moment, stays = false) {
  const time = arrays.times(track.time);
  if (!stays && (moment < time[0] - 0.05 || moment > time.at(-1) + 0.05)) return undefined;
  const index = clamp(indexAt(time, moment), 0, time.length - 2);
  const pause = time[index + 1] - time[index];
  const share = clamp((moment - time[index]) / pause, 0, 1);
  if (!stays && pause > 1.5 && share > 0 && share < 1) return undefined;
  const value = (place) => {
    const column = arrays.numbers(place);
    return column[index] + share * (column[index + 1] - column[index]);
  };
  if (track.values) return value(track.values);
  return { x: value(track.x), y: value(track.y), yaw: value(track.yaw) };
}

/** What takes a place on the ground to the canvas. The ego and the near targets all fit. */
function camera(ego, targets, moment, width, height) {
  const heading = poseAt(PAGE.scene.heading, moment, true);
  const toRoad = new DOMMatrix().rotate((-heading * 180) / Math.PI).translate(-ego.x, -ego.y);
  const [along, across] = [
    [-12, 12],
    [-3.2, 3.2],
  ];
  const poses = targets.map((target) => poseAt(target, moment)).filter(Boolean);
  const signs = PAGE.scene.signs.map(({ at: [x, y] }) => ({ x, y }));
  const places = [...poses, ...signs].map((pose) => toRoad.transformPoint(pose));
  places.push(...reportedPlaces(moment));
  const nearest = Math.min(
    ...poses.map((pose) => Math.hypot(pose.x - ego.x, pose.y - ego.y)),
    FURTHEST,
  );
  for (const { x, y } of places) {
    // Its weight fades with its distance, so that the picture never jumps.
    const weight = clamp(2 - Math.abs(x) / Math.min(nearest + 25, FURTHEST), 0, 1);
    along.push(weight * (x - 8), weight * (x + 8));
    across.push(weight * (y - 2.2), weight * (y + 2.2));
  }
  const middle = (values) =>
    (Math.min(...values) + Math.max(...values)) / 2 / Math.max(scene.zoom, 1);
  const size = (values) => Math.max(...values) - Math.min(...values);
  const scale = scene.zoom * Math.min(width / size(along), (height - 16) / size(across), 20);
  const matrix = new DOMMatrix().translate(width / 2, height / 2).scale(scale, -scale);
  return { scale, matrix: matrix.translate(-middle(along), -middle(across)).multiply(toRoad) };
}

function drawScene() {
  const { pen, width, height } = cleared(byId("scene"));
  const described = PAGE.scene;
  const moment = clamp(clock.cursor, ...clock.whole);
  const followed = described.actors.find((each) => poseAt(each.ego, moment)) ?? described.actors[0];
  const ego = poseAt(followed.ego, moment, true);
  const { scale, matrix } = camera(ego, followed.targets, moment, width, height);
  const [pixel, radius] = [1 / scale, width / scale + 20];
  const labels = [];
  pen.globalAlpha = moment === clock.cursor ? 1 : 0.35; // the lead-in has frames, and no scene
  pen.save();
  pen.transform(matrix.a, matrix.b, matrix.c, matrix.d, matrix.e, matrix.f);
  roadSurface(pen, described, ego, radius);
  if (described.lines.every((line) => line.kind !== "dashed")) posts(pen, ego, radius, pixel);
  for (const line of described.lines) roadLine(pen, line, ego, radius, pixel);
  described.actors.forEach((actors, run) =>
    labels.push(...drawActors(pen, actors, run, moment, pixel)),
  );
  if (followed === described.actors[0]) {
    placed(pen, ego, () => sensorReports(pen, described.sensors, moment, pixel, scene.hidden));
  }
  pen.restore();
  scene.labelled = [];
  pen.textAlign = "center";
  pen.textBaseline = "middle";
  for (const sign of described.signs) {
    drawSign(pen, sign.text, matrix.transformPoint({ x: sign.at[0], y: sign.at[1] }), height);
  }
  for (const label of labels) drawLabel(pen, label, matrix, scale, width, height);
  drawScale(pen, scale, height);
}

/** Returns the labels of the first run's vehicles. */
function drawActors(pen, { ego, targets }, run, moment, pixel) {
  const labels = [];
  const speed = (key) =>
    valueOf(key, moment) >= 0 ? `${fixed(valueOf(key, moment), 1)} km/h` : "";
  for (const target of targets) {
    const pose = poseAt(target, moment);
    if (!pose) continue;
    const colour = run ? colourOf(run) : TARGET_COLOUR;
    placed(pen, pose, () => vehicle(pen, ...target.size, colour, pixel, !run));
    const gap = gapTo(target, ego, moment);
    const text = [target.name.toUpperCase(), speed(`${target.name}_speed`), gap];
    labels.push({
      pose,
      aside: target.size[1] / 2,
      text: text.filter(Boolean).join(" · "),
      above: true,
    });
  }
  const pose = poseAt(ego, moment);
  if (pose) {
    trail(pen, ego, moment, colourOf(run), pixel);
    const on = (key) => valueOf(key, moment, run) >= 0.5;
    placed(pen, pose, () => egoCar(pen, ego, colourOf(run), pixel, !run, on));
    const centre = {
      x: pose.x - (Math.cos(pose.yaw) * ego.length) / 2,
      y: pose.y - (Math.sin(pose.yaw) * ego.length) / 2,
    };
    labels.push({ pose: centre, aside: ego.width / 2, text: speed("speed"), above: false });
  }
  return run ? [] : labels;
}

/** Where the ego's front has been in the last seconds. */
function trail(pen, ego, moment, colour, pixel) {
  const poses = Array.from({ length: 50 }, (_, n) => poseAt(ego, moment - n / 10, true));
  outline(
    pen,
    poses.map(({ x, y }) => [x, y]),
    false,
  );
  pen.lineWidth = pixel;
  pen.strokeStyle = `${colour}99`;
  pen.stroke();
}

/** Along the ego's axis, between the facing ends; empty while they are abreast. */
function gapTo(target, ego, moment) {
  const [x, half] = [valueOf(`${target.name}_x`, moment), target.size[0] / 2];
  const gap = Math.max(x - half, -x - half - ego.length);
  return gap > 0 ? `↔ ${fixed(gap, 1)} m` : "";
}

/** It stays in the picture when its vehicle is outside, and steps aside for earlier labels. */
function drawLabel(pen, { pose, aside, text, above }, matrix, scale, width, height) {
  const at = matrix.transformPoint(pose);
  const shown = at.x < 0 ? `◂ ${text}` : at.x > width ? `${text} ▸` : text;
  const half = pen.measureText(shown).width / 2 + 3;
  const x = clamp(at.x, half, width - half);
  let y = clamp(at.y + (above ? -1 : 1) * (aside * scale + 11), 9, height - 9);
  const covers = (other) => Math.abs(other.x - x) < other.half + half && Math.abs(other.y - y) < 14;
  while (scene.labelled.some(covers)) y += y > 30 && above ? -15 : 46;
  if (!text) return;
  scene.labelled.push({ x, y, half });
  pen.fillStyle = "#ffffffcc";
  pen.fillRect(x - half, y - 7, 2 * half, 14);
  pen.fillStyle = "#1c2430";
  pen.fillText(shown, x, y + 0.5);
}

function drawSign(pen, text, at, height) {
  const y = clamp(at.y, 13, height - 13);
  disc(pen, at.x, y, 12, "#b3201b");
  disc(pen, at.x, y, 9.5, "#ffffff");
  pen.fillStyle = "#1c2430";
  pen.fillText(text, at.x, y + 0.5, 17);
}

function drawScale(pen, scale, height) {
  const metres = [1, 2, 5, 10, 20, 50, 100].find((each) => each * scale > 35) ?? 200;
  pen.fillStyle = "#414c5c";
  pen.fillRect(8, height - 8, metres * scale, 2);
  pen.fillText(`${metres} m`, 8 + (metres * scale) / 2, height - 16);
}

function startScene() {
  if (!PAGE.scene) return byId("scene").remove();
  const redraw = () => clock.tell("cursor");
  const switchFor = (name, colour) => {
    const box = make("input", { type: "checkbox", checked: true });
    box.style.accentColor = colour;
    box.onchange = () => redraw(box.checked ? scene.hidden.delete(name) : scene.hidden.add(name));
    byId("sensors").append(make("label", {}, box, name));
  };
  if (SIGNALS[0].has("sensor:lane_left_type")) switchFor(WORDS.camera, CAMERA_COLOUR);
  PAGE.scene.sensors.forEach(
    (each, n) => hasReports(each) && switchFor(each.name, sensorColour(n)),
  );
  byId("sensors").append(PAGE.scene.note);
  byId("scene").onwheel = (event) => {
    event.preventDefault();
    scene.zoom = clamp(scene.zoom * (event.deltaY < 0 ? 1.2 : 1 / 1.2), 0.1, 30);
    redraw();
  };
  byId("scene").ondblclick = () => redraw((scene.zoom = 1));
  clock.on("cursor", drawScene);
}
