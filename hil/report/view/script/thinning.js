// The samples to draw of a stretch of time: never many more than there are pixels.

/**
 * Of each pixel's samples the first, the least, the greatest and the last stay, so no spike is
 * lost. A null breaks the line: at a gap in the data, and at a code that stands for no value.
 */
function thinned(signal, [start, end], pixels) {
  const { time, values } = signal.samples;
  const first = Math.max(indexAt(time, start), 0);
  const last = Math.min(indexAt(time, end) + 1, time.length - 1);
  const pixel = (end - start) / pixels;
  const drawn = { x: [], y: [], low: Infinity, high: -Infinity, count: last - first + 1 };
  const add = (moment, value) => {
    drawn.x.push(moment);
    drawn.y.push(value);
  };
  const known = (i) => Number.isFinite(values[i]) && !signal.none.has(values[i]);
  const afterGap = (i) => i > first && time[i] - time[i - 1] > signal.longestPause;
  for (let i = first; i <= last; i++) {
    if (afterGap(i) || !known(i)) {
      if (drawn.y.at(-1) !== null) add(time[i], null);
      if (!known(i)) continue;
    }
    const from = i;
    let [least, most] = [i, i];
    while (i < last && time[i + 1] < time[from] + pixel && known(i + 1) && !afterGap(i + 1)) {
      i++;
      if (values[i] < values[least]) least = i;
      if (values[i] > values[most]) most = i;
    }
    const kept = new Set([from, Math.min(least, most), Math.max(least, most), i]);
    for (const index of kept) add(time[index], values[index]);
    drawn.low = Math.min(drawn.low, values[least]);
    drawn.high = Math.max(drawn.high, values[most]);
  }
  return drawn;
}
