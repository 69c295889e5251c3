// A flag or a window as a slim bar under the plots.

/** A thin line shows where a flag was recorded, and a bar where it was on. */
function drawFlags(canvas, curves) {
  const { pen, width, height } = cleared(canvas);
  const each = (height - 4) / curves.length;
  curves.forEach(({ signal, colour }, place) => {
    const { x, y } = thinned(signal, clock.view, width);
    const across = (moment) => clamp(clock.share(moment), -1, 2) * width;
    const bottom = 2 + (place + 1) * each;
    pen.fillStyle = colour;
    for (let i = 0, from = 0; i < x.length; i++) {
      const known = y[i + 1] !== null && i + 1 < x.length;
      if (y[i] !== null && known && y[i + 1] >= 0.5 === y[i] >= 0.5) continue;
      if (y[i] !== null) {
        const [left, tall] = [across(x[from]), y[i] >= 0.5 ? each - 2 : 1];
        pen.fillRect(left, bottom - tall, Math.max(across(x[known ? i + 1 : i]) - left, 1), tall);
      }
      from = i + 1;
    }
  });
}

function drawWindow(canvas, span) {
  const { pen, width, height } = cleared(canvas);
  const [left, right] = span.map((moment) => clamp(clock.share(moment), -1, 2) * width);
  pen.fillStyle = "#bfe3ca";
  pen.strokeStyle = "#176b34";
  pen.fillRect(left, 4.5, right - left, height - 9);
  pen.strokeRect(left, 4.5, right - left, height - 9);
}
