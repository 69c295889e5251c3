// The lamps and sounds beside the scene: each flag that comes on in a run, lit while it is on.

const LAMP_SYMBOLS = { alert_audible: "♪ ", alert_visual: "● ", alert_haptic: "≋ " };

function lamp(key) {
  const own = signalsOf(key);
  const label = `${LAMP_SYMBOLS[key] ?? ""}${own[0].title}`;
  const element = make("span", { className: `lamp ${own[0].lamp}`, title: key });
  clock.on("cursor", () => {
    const lit = own.filter((signal) => signal.at(clock.cursor) >= 0.5);
    const values = lit
      .filter((signal) => !signal.flag)
      .map((signal) => ` ${signal.at(clock.cursor)}`);
    const runs =
      SIGNALS.length > 1
        ? lit.map(({ run }) => make("i", { className: `mark run${run}` }, RUN_NAMES[run]))
        : [];
    element.classList.toggle("lit", lit.length > 0);
    element.replaceChildren(label, ...values, ...runs);
  });
  return element;
}

function startLamps() {
  const comesOn = (signal) => signal.lamp && signal.samples.values.some((value) => value >= 0.5);
  const keys = new Set(
    SIGNALS.flatMap((own) => [...own.values()].filter(comesOn).map(({ key }) => key)),
  );
  byId("lamps").append(...[...keys].map(lamp));
}
