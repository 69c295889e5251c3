// The frames around the cursor, each of which opens to show its signals.

const AROUND = 30; // frames to each side of the cursor
const MOST_LATEST = 300;

const opened = new Set();

/** The latest frame of each identifier; or all frames near the cursor, in order of time. */
function framesAround(streams, inOrder) {
  const frames = streams.flatMap((stream) => {
    const time = arrays.times(stream.time);
    const latest = indexAt(time, clock.cursor);
    const [first, last] = inOrder ? [latest - AROUND + 1, latest + AROUND] : [latest, latest];
    const own = [];
    for (let row = Math.max(first, 0); row <= Math.min(last, time.length - 1); row++) {
      own.push({ stream, row, time: time[row], coming: row > latest });
    }
    return own;
  });
  if (!inOrder) return frames.slice(0, MOST_LATEST);
  frames.sort((a, b) => a.time - b.time || b.stream.sent - a.stream.sent);
  const past = frames.filter((frame) => !frame.coming).length;
  return frames.slice(Math.max(past - AROUND, 0), past + AROUND);
}

/** Each signal in a frame with its value. A container may hold several messages. */
function signalsIn({ stream, time }, run) {
  return stream.messages.flatMap((index) => {
    const message = PAGE.runs[run].messages[index];
    message.signals ??= [...SIGNALS[run].values()].filter((signal) => signal.message === index);
    const payloads = payloadsOf(message);
    const rows = [];
    for (let row = indexAt(payloads.time, time); payloads.time[row] === time; row--)
      rows.unshift(row);
    return rows.flatMap((row) => {
      const values = message.signals.map((signal) => [signal, valueReader(signal, payloads)(row)]);
      return values.filter(([, value]) => value !== null);
    });
  });
}

function frameEntry(frame, run) {
  const { stream, row } = frame;
  const { data, width, length } = payloadsOf(stream);
  const bytes = [...data.subarray(row * width, row * width + length[row])];
  const hex = bytes.map((byte) => byte.toString(16).toUpperCase().padStart(2, "0")).join(" ");
  const way = PAGE.runs[run].bench ? WORDS[stream.sent ? "sent" : "received"] : "";
  const head = make(
    "div",
    { className: "head" },
    make("code", {}, fixed(frame.time, 4)),
    make("b", {}, stream.kind ? WORDS[stream.kind] : stream.name || "?"),
    make(
      "small",
      {},
      [`${stream.bus} 0x${stream.id}`, stream.fd && "FD", way].filter(Boolean).join(" · "),
    ),
    make("code", { className: "bytes" }, hex),
  );
  head.onpointerdown = () => {
    if (!opened.delete(stream)) opened.add(stream);
    listFrames(false);
  };
  const state = [frame.coming && "coming", !stream.sent && way && "received", stream.kind];
  const entry = make("li", { className: state.filter(Boolean).join(" ") }, head);
  for (const [signal, value] of opened.has(stream) ? signalsIn(frame, run) : []) {
    const name = signal.name.slice(signal.name.lastIndexOf(".") + 1);
    const line = make(
      "div",
      { className: "value" },
      make("span", {}, name),
      make("output", {}, signal.text(value)),
    );
    line.onpointerdown = () => addSignal(signal.key);
    entry.append(line);
  }
  return entry;
}

function listFrames(centred = true) {
  if (byId("frames-tab").hidden) return;
  const run = Number(byId("frames-run")?.value ?? 0);
  const [words, inOrder] = [wordsOf(byId("frames-filter").value), byId("frames-order").checked];
  const streams = PAGE.runs[run].streams.filter((stream) => {
    const text = `${stream.bus} 0x${stream.id} ${stream.name} ${stream.kind}`.toLowerCase();
    return words.every((word) => text.includes(word));
  });
  streams.sort((a, b) => a.sent - b.sent); // the ECU's own come first
  const entries = framesAround(streams, inOrder).map((frame) => frameEntry(frame, run));
  byId("frames").replaceChildren(...(entries.length ? entries : [make("li", {}, WORDS.noFrames)]));
  if (inOrder && centred)
    byId("frames").querySelector(".coming")?.scrollIntoView({ block: "center" });
}

function startFrames() {
  byId("frames-tab").oninput = () => listFrames();
  clock.on("cursor", listFrames);
}
