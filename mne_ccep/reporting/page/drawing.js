// What the figures share.
export const FONT = "11px sans-serif";
export const [BLUE, RED, GREEN] = ["#0072B2", "#D55E00", "#009E73"];
export const clamp = (x, low, high) => Math.min(Math.max(x, low), high);

export function format(x, unit) {
  if (x === null) return "n/a";
  const text = x !== 0 && Math.abs(x) < 1e-3 ? x.toExponential(1) : +x.toPrecision(3);
  return `${text} ${unit}`.trim();
}

export function prepare(canvas, width, height) {
  const ratio = Math.min(window.devicePixelRatio || 1, 2);
  Object.assign(canvas, { width: width * ratio, height: height * ratio });
  Object.assign(canvas.style, { width: `${width}px`, height: `${height}px` });
  const pen = canvas.getContext("2d");
  pen.scale(ratio, ratio);
  return Object.assign(pen, { font: FONT, textBaseline: "middle" });
}

export function line(pen, points, strokeStyle, lineWidth = 1) {
  Object.assign(pen, { strokeStyle, lineWidth, lineJoin: "round" });
  pen.beginPath();
  for (const point of points) pen.lineTo(...point);
  pen.stroke();
}

export function ticks(low, high, most) {
  const rough = (high - low) / clamp(most, 3, 8);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((x) => x * power >= rough);
  const found = [];
  for (let k = Math.ceil(low / step); k * step <= high; k++) {
    found.push(+(k * step).toPrecision(6));
  }
  return found;
}
