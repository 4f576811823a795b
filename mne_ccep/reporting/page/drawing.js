// The page's data, and what all its parts share. Names are only ever set as text.
const root = document.currentScript.parentElement;
const part = (name) => root.querySelector(`.ccep-${name}`);
const data = JSON.parse(root.querySelector('[type="application/json"]').textContent);
const { sites, channels } = data;
const column = Object.fromEntries(data.columns.map((c) => [c.name, c.values]));
// A cell is a connection's place in the matrix, counted along its rows.
const cellAt = (site, channel) => site * channels.length + channel;
const siteOf = (cell) => Math.floor(cell / channels.length);
const channelOf = (cell) => cell % channels.length;
const nameOf = (cell) => `${sites[siteOf(cell)]} → ${channels[channelOf(cell)]}`;
const state = { cell: 0, rater: "", order: "doubtful", blind: false, zoom: false };

const FONT = "11px sans-serif";
const [BLUE, RED] = ["#0072B2", "#D55E00"];
const clamp = (x, low, high) => Math.min(Math.max(x, low), high);
const say = (text) => (part("status").textContent = text);

function format(x, unit) {
  if (x === null) return "n/a";
  const text = x !== 0 && Math.abs(x) < 1e-3 ? x.toExponential(1) : +x.toPrecision(3);
  return `${text} ${unit}`.trim();
}

function prepare(canvas, width, height) {
  const ratio = Math.min(window.devicePixelRatio || 1, 2);
  Object.assign(canvas, { width: width * ratio, height: height * ratio });
  Object.assign(canvas.style, { width: `${width}px`, height: `${height}px` });
  const pen = canvas.getContext("2d");
  pen.scale(ratio, ratio);
  return Object.assign(pen, { font: FONT, textBaseline: "middle" });
}

function line(pen, points, strokeStyle, lineWidth = 1) {
  Object.assign(pen, { strokeStyle, lineWidth, lineJoin: "round" });
  pen.beginPath();
  points.forEach((point) => pen.lineTo(...point));
  pen.stroke();
}

function ticks(low, high) {
  const rough = (high - low) / 7;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((x) => x * power >= rough);
  const found = [];
  for (let k = Math.ceil(low / step); k * step <= high; k++) {
    found.push(+(k * step).toPrecision(6));
  }
  return found;
}
