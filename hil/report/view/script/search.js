// Finding a signal by its name, its full name or its comment.

const MOST_FOUND = 100;

const wordsOf = (query) => query.toLowerCase().split(/\s+/).filter(Boolean);

/** Every word must occur. A signal's own name counts most, and its comment least. */
function found(candidates, query) {
  const words = wordsOf(query);
  const whole = words.join(" ");
  const rank = ({ name }) => {
    const own = name.slice(name.lastIndexOf(".") + 1);
    if (name === whole || own === whole) return 0;
    if (name.startsWith(whole) || own.startsWith(whole)) return 1;
    return words.every((word) => name.includes(word)) ? 2 : 3;
  };
  const hits = candidates.filter(({ text }) => words.every((word) => text.includes(word)));
  return hits
    .map((hit) => [rank(hit), hit.signal])
    .sort((a, b) => a[0] - b[0])
    .map((hit) => hit[1]);
}

function foundEntry(signal) {
  const about = [
    signal.title !== signal.name && signal.title,
    ...[...signal.names.values()].slice(0, 6),
  ];
  return make(
    "li",
    { onclick: () => addSignal(signal.key) },
    make("span", {}, signal.name),
    make("small", {}, [signal.unit, signal.source].filter(Boolean).join(" · ")),
    make("small", { className: "about" }, about.filter(Boolean).join(" · ")),
  );
}

function startSearch() {
  const distinct = new Map(SIGNALS.flatMap((own) => [...own]).reverse());
  const candidates = [...new Set(SIGNALS.flatMap((own) => [...own.keys()]))].map((key) => {
    const signal = distinct.get(key);
    const text = [`${signal.source}/${signal.name}`, signal.title ?? "", ...signal.names.values()];
    return { signal, name: signal.name.toLowerCase(), text: text.join("\n").toLowerCase() };
  });
  const [input, list] = [byId("search"), byId("found")];
  let chosen = 0;
  const choose = (index) => {
    list.children[chosen]?.classList.remove("selected");
    chosen = clamp(index, 0, list.children.length - 1);
    list.children[chosen]?.classList.add("selected");
    list.children[chosen]?.scrollIntoView({ block: "nearest" });
  };
  const update = () => {
    const hits = found(candidates, input.value);
    list.replaceChildren(...hits.slice(0, MOST_FOUND).map(foundEntry));
    byId("count").textContent = WORDS.found
      .replace("{0}", hits.length)
      .replace("{1}", candidates.length);
    choose(0);
  };
  input.oninput = update;
  input.onkeydown = (event) => {
    if (event.isComposing) return;
    if (event.key === "Enter") list.children[chosen]?.click();
    else if (event.key === "ArrowDown") choose(chosen + 1);
    else if (event.key === "ArrowUp") choose(chosen - 1);
    else return;
    event.preventDefault();
  };
  update();
}
