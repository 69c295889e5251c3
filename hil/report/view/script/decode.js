// A signal's value in a frame. The tests hold this against cantools.

const scratch = new DataView(new ArrayBuffer(8));

/** A function that gives the raw value in a payload, or null if the payload is too short. */
function rawReader([start, length, bigEndian, kind]) {
  const first = bigEndian ? start - (start % 8) + 7 - (start % 8) : start + length - 1;
  const places = Array.from({ length }, (_, n) => (bigEndian ? first + n : first - n));
  const bytes = places.map((place) => place >> 3); // the most significant bit first
  const shifts = places.map((place) => (bigEndian ? 7 - (place & 7) : place & 7));
  const needed = Math.max(...bytes) + 1;
  const upper = Math.max(length - 32, 0);
  return (data, at, size) => {
    if (size < needed) return null;
    let high = 0;
    let low = 0;
    for (let n = 0; n < length; n++) {
      const bit = (data[at + bytes[n]] >> shifts[n]) & 1;
      if (n < upper) high = high * 2 + bit;
      else low = low * 2 + bit;
    }
    if (kind === "float") return asFloat(high, low, length);
    const negative = kind === "signed" && (data[at + bytes[0]] >> shifts[0]) & 1;
    // The sign comes off the upper half first, so that a small negative number stays exact.
    if (upper) return (negative ? high - 2 ** upper : high) * 2 ** 32 + low;
    return negative ? low - 2 ** length : low;
  };
}

function asFloat(high, low, length) {
  if (length === 16) {
    const [sign, exponent, fraction] = [low >> 15 ? -1 : 1, (low >> 10) & 31, (low & 1023) / 1024];
    if (exponent === 31) return fraction ? NaN : sign * Infinity;
    return sign * (exponent ? (1 + fraction) * 2 ** (exponent - 15) : fraction * 2 ** -14);
  }
  scratch.setUint32(0, length === 64 ? high : low);
  scratch.setUint32(4, low);
  return length === 64 ? scratch.getFloat64(0) : scratch.getFloat32(0);
}

/** The times, lengths and bytes of a message, or of an identifier's frames. */
function payloadsOf(held) {
  return {
    time: arrays.times(held.time),
    length: arrays.numbers(held.length),
    data: arrays.table(held.data),
    width: held.data[2],
  };
}

/** A function that gives the signal's value in payload `row`, or null if it is not in there. */
function valueReader(signal, { length, data, width }) {
  const read = rawReader(signal.bits);
  const selectors = signal.when.map(([bits, wanted]) => [rawReader(bits), new Set(wanted)]);
  return (row) => {
    const [at, size] = [row * width, length[row]];
    if (!selectors.every(([select, wanted]) => wanted.has(select(data, at, size)))) return null;
    const raw = read(data, at, size);
    return raw === null ? null : raw * signal.scale + signal.offset;
  };
}

function decoded(signal, payloads) {
  const read = valueReader(signal, payloads);
  const time = new Float64Array(payloads.time.length);
  const values = new Float64Array(time.length);
  let count = 0;
  payloads.time.forEach((moment, row) => {
    const value = read(row);
    if (value === null) return;
    time[count] = moment;
    values[count++] = value;
  });
  return { time: time.subarray(0, count), values: values.subarray(0, count) };
}
