// The signals of each run by their keys, whether the page holds their samples or their frames.

class Signal {
  constructor(described, run) {
    Object.assign(this, described);
    this.run = run;
    this.names = new Map(described.names);
    this.none = new Set(described.none);
    this.band = described.band?.map((edge) => new Signal(edge, run));
  }

  get samples() {
    return (this.read ??= this.bits
      ? decoded(this, payloadsOf(PAGE.runs[this.run].messages[this.message]))
      : { time: arrays.times(this.time), values: arrays.numbers(this.values) });
  }

  /** A pause longer than this is a gap in the data. As in the report, nothing bridges it. */
  get longestPause() {
    if (this.gap === undefined) {
      const { time } = this.samples;
      const stride = Math.ceil(time.length / 500);
      const pauses = [];
      for (let i = 1; i < time.length; i += stride) pauses.push(time[i] - time[i - 1]);
      pauses.sort((a, b) => a - b);
      const usual = pauses[pauses.length >> 1] ?? Infinity;
      this.gap = Math.max((this.bits ? 3.5 : 10) * usual, this.bits ? 0.05 : 0.25);
    }
    return this.gap;
  }

  /** The last sample's value, or one between two samples of a smooth curve. NaN in a gap. */
  at(moment) {
    const { time, values } = this.samples;
    const index = indexAt(time, moment);
    if (index < 0 || moment - time[index] > this.longestPause + 1e-6) return NaN;
    const [since, pause] = [moment - time[index], time[index + 1] - time[index]];
    if (!this.smooth || since < 1e-6 || !(pause <= this.longestPause)) return values[index];
    return values[index] + (since / pause) * (values[index + 1] - values[index]);
  }

  /** For a legend. Away from its edges, only the least and greatest value of a line is known. */
  reading(moment) {
    const value = this.at(moment);
    if (!this.band || !Number.isNaN(value)) return this.text(value);
    const [low, high] = this.band.map((edge) => edge.at(moment));
    return Number.isNaN(low) ? "–" : `${this.figure(low)} … ${this.text(high)}`;
  }

  /** The next time from `moment` at which its value changes. `way` is 1 or -1. */
  change(moment, way) {
    const { time, values } = this.samples;
    const from = way > 0 ? indexAt(time, moment) + 1 : indexAt(time, moment - 1e-6);
    for (let i = Math.max(from, way > 0 ? 1 : 0); i > 0 && i < time.length; i += way) {
      if (!Object.is(values[i], values[i - 1])) return time[i];
    }
    return undefined;
  }

  text(value) {
    if (Number.isNaN(value)) return "–";
    if (this.flag) return value >= 0.5 ? WORDS.on : WORDS.off;
    if (this.names.has(value)) return `${this.names.get(value)} (${this.figure(value)})`;
    return `${this.figure(value)} ${this.unit}`.trim();
  }

  /** A bus's or a logger's value with all its digits; a computed one with those that matter. */
  figure(value) {
    const whole = Number.isInteger(value);
    if (!this.bits && !this.exact && (this.unit || !whole)) {
      return fixed(value, this.unit.startsWith("1/m") ? 6 : this.unit === "km/h" ? 2 : 3);
    }
    const digits = this.bits?.[3] === "float" && this.bits[1] < 64 ? 7 : 12;
    return withMinus(String(whole ? value : Number(value.toPrecision(digits))));
  }
}

const SIGNALS = PAGE.runs.map(
  (run, index) => new Map(run.signals.map((each) => [each.key, new Signal(each, index)])),
);

/** That of each run that has it. */
const signalsOf = (key) => SIGNALS.map((own) => own.get(key)).filter(Boolean);
const valueOf = (key, moment, run = 0) => SIGNALS[run].get(key)?.at(moment) ?? NaN;
