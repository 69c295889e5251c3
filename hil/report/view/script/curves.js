// One plot of curves and limits, drawn by Plotly. The page itself handles the mouse.

const AXIS_WIDTH = 56; // pixels left of each plot; as `--axis` in view.css
const LIMIT_COLOURS = ["#b3201b", "#845400", "#4a5565"];

/** Plotly reads tags and entities in its labels. */
const asPlainText = (text) => text.replace(/[&<>]/g, (sign) => `&#${sign.charCodeAt(0)};`);

/** `curves` have a signal and a colour; `limits` a level or a signal, and a colour. */
function drawCurves(element, curves, limits) {
  const [width, height] = [element.clientWidth, element.clientHeight];
  const pixels = Math.max(width - AXIS_WIDTH, 50);
  const traces = [];
  let [low, high] = [Infinity, -Infinity];
  const draw = (drawn, line, marked = false) => {
    [low, high] = [Math.min(low, drawn.low), Math.max(high, drawn.high)];
    const mode = marked ? "lines+markers" : "lines";
    traces.push({
      x: drawn.x,
      y: drawn.y,
      mode,
      line: { simplify: false, ...line },
      marker: { size: 4 },
    });
  };
  for (const { signal, colour } of curves) {
    signal.band?.forEach((edge, upper) => {
      draw(thinned(edge, clock.view, pixels), { color: `${colour}55`, width: 1, shape: "hv" });
      if (upper) Object.assign(traces.at(-1), { fill: "tonexty", fillcolor: `${colour}33` });
    });
    const drawn = thinned(signal, clock.view, pixels);
    const line = { color: colour, width: 1.5, shape: signal.smooth ? "linear" : "hv" };
    draw(drawn, line, drawn.count < pixels / 8);
  }
  // Zoomed in, a limit that is far away would flatten the curve.
  const zoomed = clock.view[1] - clock.view[0] < (clock.whole[1] - clock.whole[0]) / 4;
  const own = [low, high];
  for (const { signal, level, colour } of limits) {
    const flat = { x: clock.view, y: [level, level], low: level, high: level };
    const drawn = signal ? thinned(signal, clock.view, pixels) : flat;
    draw(drawn, { color: colour, width: 1.2, dash: "6px,3px" });
  }
  const { unit, bits } = curves[0].signal;
  if (unit === "km/h" && !bits && high - low < 1) [low, high] = [low - 0.5, high + 0.5];
  else if (zoomed && own[1] - own[0] > 1e-9 && high - low > 20 * (own[1] - own[0]))
    [low, high] = own;
  const layout = {
    width,
    height,
    margin: { l: AXIS_WIDTH, r: 0, t: 0, b: 0 },
    showlegend: false,
    paper_bgcolor: "rgba(0,0,0,0)",
    plot_bgcolor: "rgba(0,0,0,0)",
    font: { size: 10, color: "#5a6575", family: getComputedStyle(element).fontFamily },
    xaxis: { range: [...clock.view], visible: false },
    yaxis: {
      ...valueAxis(low, high, curves[0].signal.names),
      gridcolor: "#e7eaef",
      zerolinecolor: "#c3cad4",
    },
  };
  Plotly.react(element, traces, layout, { staticPlot: true });
}

function valueAxis(low, high, names) {
  if (!(low <= high)) return { range: [0, 1], showticklabels: false };
  const room = high - low > 1e-9 * Math.max(Math.abs(high), 1) ? (high - low) * 0.14 : 1;
  const axis = {
    range: [low - room, high + room],
    nticks: 5,
    exponentformat: "e",
    automargin: false,
    ticksuffix: " ",
  };
  const named = [...names].filter(([value]) => value >= low && value <= high);
  if (!names.has(low) || !names.has(high) || named.length > 6) return axis;
  const short = (name) => (name.length > 9 ? `${name.slice(0, 8)}…` : name);
  const ticktext = named.map(([, name]) => asPlainText(short(name)));
  return { ...axis, tickvals: named.map(([value]) => value), ticktext };
}
