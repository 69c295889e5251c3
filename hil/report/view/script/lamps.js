// The lamps and sounds beside the scene: each flag that comes on in the run, lit while it is on.

const LAMP_SYMBOLS = { alert_audible: "♪ ", alert_visual: "● ", alert_haptic: "≋ " };

function startLamps() {
  const keys = new Set(SIGNALS.flatMap((own) => [...own.values()].filter((s) => s.lamp).map((s) => s.key)));
  const lamps = [];
  for (const key of keys) {
    const own = signalsOf(key);
    if (!own.some((signal) => signal.samples.values.some((value) => value >= 0.5))) continue;
    for (const signal of own) {
      const run = SIGNALS.length > 1 ? `${RUN_NAMES[signal.run]} ` : "";
      const label = `${run}${LAMP_SYMBOLS[key] ?? ""}${signal.title}`;
      const element = make("span", { className: `lamp ${signal.lamp}`, title: key }, label);
      lamps.push({ signal, label, element });
    }
  }
  byId("lamps").append(...lamps.map((lamp) => lamp.element));
  clock.on("cursor", () => {
    for (const { signal, label, element } of lamps) {
      const value = signal.at(clock.cursor);
      element.classList.toggle("lit", value >= 0.5);
      if (!signal.flag) element.textContent = value >= 0.5 ? `${label} ${signal.text(value)}` : label;
    }
  });
}
