// The time axis with its marks, the cursor's line, and the mouse over the plots.

const MARK_WIDTH = 16; // pixels
const DRAG = 4; // pixels, below which a drag is a click

const MARKS = PAGE.runs
  .flatMap((own, run) => own.marks.map((mark) => ({ ...mark, run })))
  .sort((a, b) => a.time - b.time);

const percent = (share) => `${100 * share}%`;
const markText = (mark) => (PAGE.runs.length > 1 ? `${RUN_NAMES[mark.run]} ` : "") + mark.text;
const markBadge = (mark) =>
  make("i", { className: `mark ${mark.kind} run${mark.run}` }, mark.symbol);

function drawAxis() {
  const [start, end] = clock.view;
  const width = byId("ruler").clientWidth;
  const rough = ((end - start) * 70) / width;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((each) => each * power >= rough);
  const digits = Math.max(0, -Math.floor(Math.log10(step) + 1e-9));
  const [ruler, lines] = [[], []];
  const at = (element, from, to) => {
    const left = Math.max(clock.share(from), 0);
    element.style.left = percent(left);
    if (to !== undefined)
      element.style.width = percent(Math.max(Math.min(clock.share(to), 1) - left, 0));
    return element;
  };
  for (let n = Math.ceil(start / step); n * step <= end; n++) {
    ruler.push(at(make("span", { className: "tick" }, fixed(n * step, digits)), n * step));
    lines.push(at(make("div", { className: "grid" }), n * step));
  }
  lines.push(at(make("div", { className: "outside" }), start, clock.whole[0]));
  lines.push(at(make("div", { className: "outside" }), clock.whole[1], end));
  let free = -Infinity;
  for (const mark of MARKS.filter((each) => each.time <= end && (each.end ?? each.time) >= start)) {
    const pixel = Math.max(clock.share(mark.time), 0) * width;
    if (free - pixel > 4 * MARK_WIDTH) continue; // a crowd: the list of marks has them all
    const badge = markBadge(mark);
    badge.style.left = `${Math.max(pixel, free)}px`;
    badge.title = `${fixed(mark.time, 3)} s  ${markText(mark)}`;
    badge.onpointerdown = (event) => {
      event.stopPropagation();
      clock.moveTo(mark.time);
    };
    free = Math.max(pixel, free) + MARK_WIDTH;
    ruler.push(badge);
    lines.push(
      at(
        make("div", { className: `moment ${mark.kind} run${mark.run}` }),
        mark.time,
        mark.end ?? mark.time,
      ),
    );
  }
  byId("ruler").replaceChildren(...ruler);
  byId("lines").replaceChildren(...lines);
}

function drawCursor() {
  const share = clock.share(clock.cursor);
  byId("cursor").hidden = share < 0 || share > 1;
  byId("cursor").style.left = percent(share);
}

function shareAt(event) {
  const box = byId("ruler").getBoundingClientRect();
  return (event.clientX - box.left) / box.width;
}

/** On the ruler it moves the cursor. Over the plots it chooses a stretch or, with Shift, pans. */
function drag(down) {
  const from = shareAt(down);
  if (down.button || from < 0 || from > 1) return;
  down.preventDefault();
  document.activeElement.blur();
  clock.play(false);
  const [view, chosen] = [clock.view, byId("chosen")];
  const scrubs = byId("ruler").contains(down.target);
  const ends = (event) => [from, clamp(shareAt(event), 0, 1)].sort((a, b) => a - b);
  const move = (event) => {
    const [left, right] = ends(event);
    const shift = (from - shareAt(event)) * (view[1] - view[0]);
    if (scrubs) clock.moveTo(clock.momentAt(clamp(shareAt(event), 0, 1)));
    else if (down.shiftKey) clock.show(view[0] + shift, view[1] + shift);
    else Object.assign(chosen.style, { left: percent(left), width: percent(right - left) });
  };
  const up = (event) => {
    removeEventListener("pointermove", move);
    chosen.style.width = 0;
    if (Math.abs(event.clientX - down.clientX) < DRAG) return clock.moveTo(clock.momentAt(from));
    if (scrubs || down.shiftKey) return;
    clock.show(...ends(event).map((share) => clock.momentAt(share)));
    if (clock.share(clock.cursor) < 0 || clock.share(clock.cursor) > 1)
      clock.moveTo(clock.momentAt(0.5));
  };
  addEventListener("pointermove", move);
  addEventListener("pointerup", up, { once: true });
}

function wheel(event) {
  const sideways = Math.abs(event.deltaX) > Math.abs(event.deltaY);
  if (!sideways && !event.ctrlKey && !event.metaKey && !byId("ruler").contains(event.target))
    return;
  event.preventDefault();
  const shift = (event.deltaX / 1000) * (clock.view[1] - clock.view[0]);
  if (sideways) clock.show(clock.view[0] + shift, clock.view[1] + shift);
  else
    clock.zoom(1.01 ** clamp(event.deltaY, -30, 30), clock.momentAt(clamp(shareAt(event), 0, 1)));
}

function startAxis() {
  const plots = byId("plots");
  plots.onpointerdown = drag;
  plots.addEventListener("wheel", wheel, { passive: false });
  plots.ondblclick = (event) => shareAt(event) >= 0 && clock.show(...clock.whole);
  for (const mark of MARKS) {
    const span = fixed(mark.time, 3) + (mark.end === null ? "" : ` … ${fixed(mark.end, 3)}`);
    const cells = [markBadge(mark), markText(mark), `${span} s`].map((each) =>
      make("td", {}, each),
    );
    byId("marks").append(
      make("tr", { className: "link", onclick: () => clock.moveTo(mark.time) }, ...cells),
    );
  }
  clock.on("view", drawAxis);
  clock.on("cursor", drawCursor);
}
