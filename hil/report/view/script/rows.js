// The stack of plots. Each row has a legend with its values at the cursor.

const rows = [];

class Row {
  constructor({ title = "", keys = [], limits = [], window }) {
    Object.assign(this, { keys, window });
    this.curves = keys.flatMap((key, index) =>
      signalsOf(key).map((signal) => ({ signal, colour: colourOf(signal.run, index) })),
    );
    const all = [...limits, ...(this.curves[0]?.signal.limits ?? [])];
    const labels = [...new Set(all.map((limit) => limit.label))];
    this.limits = all.map((limit) => ({
      ...limit,
      signal: limit.time && new Signal({ ...limit, smooth: true }, 0),
      colour: LIMIT_COLOURS[labels.indexOf(limit.label) % LIMIT_COLOURS.length],
    }));
    this.slim = Boolean(window) || this.curves.every(({ signal }) => signal.flag);
    this.readings = [];
    this.plot = make(this.slim ? "canvas" : "div", { className: "plot" });
    const remove = make("button", { className: "remove", title: WORDS.remove }, "×");
    remove.onclick = () => this.remove();
    const legend = make("div", { className: "legend" }, ...this.legend(title), remove);
    legend.onclick = () => select(this);
    const kind = this.slim ? "slim" : title ? "tall" : "";
    this.element = make(
      "div",
      { className: `row ${kind}` },
      legend,
      make("div", { className: "area" }, this.plot),
    );
  }

  legend(title) {
    const first = this.curves[0]?.signal;
    const entries = title && title !== first?.title ? [make("b", {}, title)] : [];
    // The flags of two runs share a line, as their bars do.
    const lines = this.slim && first ? [this.curves] : this.curves.map((curve) => [curve]);
    for (const line of lines) {
      const { signal, colour } = line[0];
      const foreign = signal.bits || signal.exact || signal.band;
      const run = SIGNALS.length > 1 && !line[1] ? `${RUN_NAMES[signal.run]} ` : "";
      const name = run + ((!foreign && signal.title) || signal.name);
      const hint = [signal.name, signal.title, signal.source].filter(Boolean).join("\n");
      const empty = !signal.samples.time.length && !signal.band;
      const read = () => line.map((curve) => curve.signal.reading(clock.cursor)).join(" | ");
      entries.push(
        this.entry(name, hint, colour, empty ? () => WORDS.noSamples : read, foreign ? "long" : ""),
      );
    }
    for (const label of new Set(this.limits.map((limit) => limit.label))) {
      const own = this.limits.filter((limit) => limit.label === label);
      const short = (value) => withMinus(String(Number(value.toPrecision(4))));
      const levels = () =>
        own.map(({ signal, level }) => (signal ? signal.at(clock.cursor) : level));
      const read = () =>
        levels().some(Number.isNaN) ? "–" : `${levels().map(short).join(", ")} ${first.unit}`;
      entries.push(this.entry(label, label, own[0].colour, read, "limit"));
    }
    return entries;
  }

  entry(name, hint, colour, read, kind = "") {
    const [swatch, output] = [make("i"), make("output")];
    swatch.style.borderColor = colour;
    this.readings.push(() => (output.title = output.textContent = read()));
    return make(
      "div",
      { className: `entry ${kind}` },
      swatch,
      make("span", { title: hint }, name),
      output,
    );
  }

  /** One that is scrolled out of sight waits until it comes back. */
  draw() {
    const [own, frame] = [this.element, byId("stack")].map((each) => each.getBoundingClientRect());
    this.stale = own.top > frame.bottom || own.bottom < frame.top;
    if (this.stale) return;
    if (this.window) drawWindow(this.plot, this.window);
    else if (this.slim) drawFlags(this.plot, this.curves);
    else drawCurves(this.plot, this.curves, this.limits);
  }

  read() {
    for (const reading of this.readings) reading();
  }

  remove() {
    rows.splice(rows.indexOf(this), 1);
    if (!this.slim) Plotly.purge(this.plot);
    this.element.remove();
    drawStaleRows();
  }
}

const selectedRow = () => rows.find((row) => row.element.classList.contains("selected"));

function select(chosen) {
  for (const row of rows) row.element.classList.toggle("selected", row === chosen);
}

function drawStaleRows() {
  for (const row of rows) if (row.stale) row.draw();
}

/** It goes under the selected row, or else under those that the rule judged. */
function addSignal(key) {
  let row = rows.find((each) => each.keys.length === 1 && each.keys[0] === key);
  if (!row) {
    const judged = (each) => each.window || each.keys.some((own) => own.startsWith("judged:"));
    const place = rows.indexOf(selectedRow() ?? rows.findLast(judged)) + 1;
    row = new Row({ keys: [key] });
    byId("rows").insertBefore(row.element, rows[place]?.element ?? null);
    rows.splice(place, 0, row);
  }
  select(row);
  row.element.scrollIntoView({ block: "nearest" });
  row.read();
  row.draw();
}

function startRows() {
  rows.push(...PAGE.rows.map((described) => new Row(described)));
  byId("rows").append(...rows.map((row) => row.element));
  byId("stack").onscroll = oncePerPicture(drawStaleRows);
  clock.on("view", () => rows.forEach((row) => row.draw()));
  clock.on("cursor", () => rows.forEach((row) => row.read()));
}
