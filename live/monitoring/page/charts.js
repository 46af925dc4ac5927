// The two canvases: live traces and the running ERP.

const style = getComputedStyle(document.documentElement);
const colour = (name) => style.getPropertyValue(`--${name}`);
const signed = (number) => String(number).replace("-", "−");

/** Clears the canvas, and returns a pen that works in CSS pixels. */
function begin(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  const size = [width, height].map((length) => Math.round(length * devicePixelRatio));
  if (canvas.width !== size[0] || canvas.height !== size[1]) [canvas.width, canvas.height] = size;
  const pen = canvas.getContext("2d");
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, width, height);
  const em = parseFloat(style.fontSize);
  pen.font = `${0.9 * em}px ${style.fontFamily}`;
  pen.textBaseline = "middle";
  pen.lineJoin = "bevel";
  return { pen, width, height, em };
}

function write(pen, text, x, y, align, ink = "soft", widest = undefined) {
  pen.fillStyle = colour(ink);
  pen.textAlign = align;
  pen.fillText(text, x, y, widest);
}

/** A null among `ys` breaks the line. */
function line(pen, xs, ys, ink, width = 1) {
  pen.beginPath();
  ys.forEach((y, i) => {
    if (y !== null) pen[i && ys[i - 1] !== null ? "lineTo" : "moveTo"](xs[i], y);
  });
  pen.strokeStyle = colour(ink);
  pen.lineWidth = width;
  pen.stroke();
}

export function drawTraces(canvas, eeg, chosen, rowUv) {
  const { pen, width, height, em } = begin(canvas);
  if (!eeg) return write(pen, "Looking for an EEG stream on LSL", width / 2, height / 2, "center");
  const { first, span_s, times_s, values_uv, onsets } = eeg.traces;
  const [left, right, top, bottom] = [3.8 * em, width - 4.8 * em, 0.8 * em, height - 1.4 * em];
  const x = (seconds) => right + (seconds / span_s) * (right - left);
  const row = (bottom - top) / values_uv.length;
  for (let seconds = -span_s; seconds <= 0; seconds++) {
    line(pen, [x(seconds), x(seconds)], [top, bottom], "rule");
    write(pen, seconds ? `${signed(seconds)} s` : "now", x(seconds), height - 0.6 * em, "center");
  }
  for (const [seconds, isTarget] of onsets) {
    const ys = [0, isTarget ? bottom : top];
    line(pen, [x(seconds), x(seconds)], ys, isTarget ? "wave-1" : "wave-0", isTarget ? 1 : 2);
  }
  const xs = times_s.map(x);
  values_uv.forEach((trace, index) => {
    const { label, verdict, marked_bad } = eeg.channels[first + index];
    const middle = top + (index + 0.5) * row;
    const limit = Math.max(row / 2, Math.min(row, middle, bottom - middle));
    const y = (uv) => middle - Math.max(-limit, Math.min(limit, (uv / rowUv) * row));
    const faultInk = { good: "ink", unknown: "soft", flat: "fault", railed: "fault" }[verdict];
    const ink = marked_bad ? "soft" : (faultInk ?? "warn");
    line(pen, xs, trace.map((uv) => (uv === null ? null : y(uv))), ink);
    const name = label === chosen ? `▸${label}` : label;
    write(pen, name, left - 0.4 * em, middle, "right", ink, left - 0.4 * em);
  });
  const [barX, barY] = [right + 0.5 * em, bottom - row / 2];
  line(pen, [barX, barX], [bottom - row, bottom], "ink", 3);
  write(pen, `${rowUv} µV`, barX + 0.4 * em, barY, "left", "ink", 3.9 * em);
  if (!xs.length) write(pen, "No samples", (left + right) / 2, height / 2, "center");
}

export function drawErp(canvas, erp) {
  const { pen, width, height, em } = begin(canvas);
  if (!erp?.waves.some((wave) => wave.kept)) {
    return write(pen, "No clean epoch yet", width / 2, height / 2, "center");
  }
  const { times_s, waves } = erp;
  const reach = waves.flatMap((w) => w.mean_uv.map((uv, i) => Math.abs(uv) + (w.sem_uv[i] ?? 0)));
  const topUv = [2, 5, 10, 15, 20, 30, 50, 100].find((uv) => uv >= Math.max(...reach)) ?? 200;
  const [left, right, top, bottom] = [3.8 * em, width - 2.2 * em, 0.6 * em, height - 1.6 * em];
  const [firstS, lastS] = [times_s[0], times_s.at(-1)];
  const x = (seconds) => left + ((seconds - firstS) / (lastS - firstS)) * (right - left);
  const y = (uv) => (top + bottom) / 2 - ((uv / topUv) * (bottom - top)) / 2;
  for (let ms = 0; ms <= 1000 * lastS; ms += 200) {
    line(pen, [x(ms / 1000), x(ms / 1000)], [top, bottom], ms ? "rule" : "soft");
    write(pen, `${ms} ms`, x(ms / 1000), height - 0.6 * em, "center");
  }
  for (const uv of [-topUv, 0, topUv]) {
    line(pen, [left, right], [y(uv), y(uv)], uv ? "rule" : "soft");
    write(pen, `${signed(uv)} µV`, left - 0.4 * em, y(uv), "right", "soft", left - 0.4 * em);
  }
  const xs = times_s.map(x);
  waves.forEach(({ mean_uv, sem_uv }, index) => {
    pen.beginPath();
    sem_uv.forEach((uv, i) => pen.lineTo(xs[i], y(mean_uv[i] + uv)));
    for (let i = sem_uv.length - 1; i >= 0; i--) pen.lineTo(xs[i], y(mean_uv[i] - sem_uv[i]));
    pen.fillStyle = `${colour(`wave-${index}`)}30`;
    pen.fill();
    pen.setLineDash(index ? [] : [7, 3]);
    line(pen, xs, mean_uv.map(y), `wave-${index}`, 2.5);
    pen.setLineDash([]);
  });
}
