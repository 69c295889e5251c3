// Reading the block of numbers that arrays.py wrote.

async function unpacked(id) {
  const text = atob(byId(id).textContent);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  const stream = new Response(bytes).body.pipeThrough(new DecompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

const arrays = {
  block: null,
  kept: new Map(),

  once(kind, place, read) {
    const key = `${kind} ${place}`;
    if (!this.kept.has(key)) this.kept.set(key, read());
    return this.kept.get(key);
  },

  /** Its bytes, row after row. */
  table(place) {
    return this.once("table", place, () => {
      const [start, rows, width] = place;
      const bytes = new Uint8Array(rows * width);
      for (let column = 0, from = start; column < width; column++) {
        for (let row = 0, sum = 0; row < rows; row++) {
          sum = (sum + this.block[from++]) & 255;
          bytes[row * width + column] = sum;
        }
      }
      return bytes;
    });
  },

  numbers(place) {
    return new Float64Array(this.table(place).buffer);
  },

  times(place) {
    return this.once("times", place, () => {
      let sum = 0;
      return this.numbers(place).map((step) => (sum += step) / 1e6);
    });
  },
};

/** The index of the last time at or before `moment`; -1 if there is none. */
function indexAt(times, moment) {
  let low = 0;
  let high = times.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (times[middle] <= moment + 5e-7) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}
