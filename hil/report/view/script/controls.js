// The buttons, the slider, the tabs and the keys.

function showTab(name) {
  for (const button of document.querySelectorAll("[data-tab]")) {
    const chosen = button.dataset.tab === name;
    button.setAttribute("aria-selected", chosen);
    byId(`${button.dataset.tab}-tab`).hidden = !chosen;
  }
  if (name === "frames") listFrames();
  if (name !== "signals") return;
  byId("search").focus();
  byId("search").select();
}

/** `way` is 1 or -1. */
function goToNearest(moments, way) {
  const beyond = moments.filter((moment) => way * (moment - clock.cursor) > 1e-6);
  clock.play(false);
  if (beyond.length) clock.moveTo(beyond.reduce((a, b) => (way * a < way * b ? a : b)));
}

const goToMark = (way) =>
  goToNearest(
    MARKS.map((mark) => mark.time),
    way,
  );

/** Of the selected row or, if there is none, of any flag in the plots. */
function goToChange(way) {
  const watched = selectedRow() ? [selectedRow()] : rows.filter((row) => row.slim);
  goToNearest(
    watched.flatMap((row) => row.curves.map(({ signal }) => signal.change(clock.cursor, way))),
    way,
  );
}

function selectNext(way) {
  const row = rows[clamp(rows.indexOf(selectedRow()) + way, 0, rows.length - 1)];
  select(row);
  row?.element.scrollIntoView({ block: "nearest" });
}

const toggleHelp = () => (byId("help").open ? byId("help").close() : byId("help").showModal());

const KEYS = {
  " ": () => clock.play(),
  ArrowLeft: (event) => clock.step(event.shiftKey ? -10 : -1),
  ArrowRight: (event) => clock.step(event.shiftKey ? 10 : 1),
  ArrowUp: () => selectNext(-1),
  ArrowDown: () => selectNext(1),
  Home: () => clock.moveTo(clock.whole[0]),
  End: () => clock.moveTo(clock.whole[1]),
  Delete: () => selectedRow()?.remove(),
  Escape: () => select(null),
  "[": () => goToMark(-1),
  "]": () => goToMark(1),
  ",": () => goToChange(-1),
  ".": () => goToChange(1),
  "+": () => clock.zoom(0.5),
  "=": () => clock.zoom(0.5),
  "-": () => clock.zoom(2),
  0: () => clock.show(...clock.whole),
  d: () => showDecidingMoment(),
  r: () => showTab("result"),
  "/": () => showTab("signals"),
  f: () => showTab("frames"),
  "?": () => toggleHelp(),
};

function pressed(event) {
  if (event.target.type === "search" || event.target.tagName === "SELECT") {
    if (event.key !== "Escape") return;
    event.preventDefault();
    return event.target.blur();
  }
  const shortcut =
    (event.ctrlKey || event.metaKey || event.altKey) && !event.getModifierState("AltGraph");
  const presses =
    event.key === " " && event.target.matches(":is(button, [type=checkbox]):focus-visible");
  if (shortcut || presses || !Object.hasOwn(KEYS, event.key)) return;
  if (byId("help").open && event.key !== "?") return;
  event.preventDefault();
  KEYS[event.key](event);
}

function startControls() {
  const [slider, [start, end]] = [byId("slider"), clock.whole];
  Object.assign(slider, { min: start, max: end, step: "any" });
  slider.oninput = () => clock.moveTo(Number(slider.value));
  byId("rate").onchange = ({ target }) => {
    clock.rate = Number(target.value);
    target.blur();
  };
  for (const button of document.querySelectorAll("button[data-key]")) {
    button.onclick = (event) => KEYS[button.dataset.key](event);
  }
  // A button that a click left in focus would take the space bar.
  addEventListener(
    "click",
    (event) =>
      event.detail && event.target.matches("button, [type=checkbox]") && event.target.blur(),
  );
  for (const button of document.querySelectorAll("[data-tab]"))
    button.onclick = () => showTab(button.dataset.tab);
  for (const row of document.querySelectorAll("[data-time]"))
    row.onclick = () => clock.moveTo(Number(row.dataset.time));
  byId("help").onclick = (event) => event.target === byId("help") && toggleHelp();
  addEventListener("keydown", pressed);
  addEventListener("resize", () => clock.show(...clock.view));
  clock.on("cursor", () => {
    slider.value = clock.cursor;
    byId("time").textContent =
      `${fixed(clock.cursor, clock.view[1] - clock.view[0] < 0.5 ? 5 : 3)} s`;
    byId("play").textContent = clock.playing ? "❚❚" : "▶";
  });
}
