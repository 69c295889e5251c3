// The one cursor, the stretch of time in view, and playing.

const SHORTEST_VIEW = 0.001; // s

const clock = {
  cursor: 0,
  view: [0, 1],
  whole: [0, 1], // the judged part of the runs
  reach: [0, 1], // with their lead-ins
  playing: false,
  rate: 1,
  listeners: { cursor: [], view: [] },

  on(what, listener) {
    this.listeners[what].push(oncePerPicture(listener));
  },

  tell(what) {
    for (const listener of this.listeners[what]) listener();
  },

  /** The view follows, if the cursor would leave it. */
  moveTo(moment) {
    this.cursor = clamp(moment, ...this.reach);
    const [start, end] = this.view;
    if (this.cursor < start || this.cursor > end) {
      const before = (end - start) * (this.playing ? 0.05 : 0.5);
      this.show(this.cursor - before, this.cursor - before + end - start);
    }
    this.tell("cursor");
  },

  step(count) {
    this.play(false);
    this.moveTo((Math.round(this.cursor / PAGE.step) + count) * PAGE.step);
  },

  show(start, end) {
    const [first, last] = this.reach;
    const length = clamp(end - start, SHORTEST_VIEW, last - first);
    const from = clamp(start, first, last - length);
    this.view = [from, from + length];
    this.tell("view");
    this.tell("cursor");
  },

  /** A factor below 1 zooms in. `around` stays where it is. */
  zoom(factor, around = this.cursor) {
    const [start, end] = this.view;
    const scale = Math.max(factor, SHORTEST_VIEW / (end - start));
    this.show(around - (around - start) * scale, around + (end - around) * scale);
  },

  play(wanted = !this.playing) {
    if (wanted === this.playing) return;
    this.playing = wanted;
    cancelAnimationFrame(this.nextPicture);
    this.tell("cursor");
    if (!wanted) return;
    if (this.cursor >= this.whole[1]) this.moveTo(this.whole[0]);
    let before;
    const advance = (now) => {
      this.moveTo(
        Math.min(this.cursor + ((now - (before ?? now)) / 1e3) * this.rate, this.whole[1]),
      );
      before = now;
      if (this.cursor >= this.whole[1]) this.play(false);
      else this.nextPicture = requestAnimationFrame(advance);
    };
    this.nextPicture = requestAnimationFrame(advance);
  },

  /** Where `moment` lies across the view: 0 at its start, and 1 at its end. */
  share(moment) {
    return (moment - this.view[0]) / (this.view[1] - this.view[0]);
  },

  momentAt(share) {
    return this.view[0] + share * (this.view[1] - this.view[0]);
  },
};

function startClock() {
  const spans = PAGE.runs.flatMap((run) => run.span);
  clock.whole = [Math.min(...spans), Math.max(...spans, SHORTEST_VIEW)];
  const ends = [...clock.whole];
  for (const run of PAGE.runs) {
    ends.push(...run.marks.map((mark) => mark.time));
    for (const time of run.streams.map((stream) => arrays.times(stream.time))) {
      if (time.length) ends.push(time[0], time.at(-1));
    }
  }
  clock.reach = [ends.reduce((a, b) => Math.min(a, b)), ends.reduce((a, b) => Math.max(a, b))];
}

function showDecidingMoment() {
  const [start, end] = clock.whole;
  const length = end - start > 40 ? 30 : end - start;
  const from = clamp(PAGE.moment - 0.7 * length, start, end - length);
  clock.show(from, from + length);
  clock.moveTo(PAGE.moment);
}
