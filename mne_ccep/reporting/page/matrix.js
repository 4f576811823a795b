// The matrix of sites and channels. Only what is in view is drawn, so the names stay there.
import { colorOf, valueText } from "./colors.js";
import { clamp, FONT, line, prepare, RED } from "./drawing.js";
import {
  cellAt,
  channelOf,
  channels,
  decisions,
  nameOf,
  part,
  siteOf,
  sites,
} from "./recording.js";
import { isBlind } from "./session.js";
import { settled } from "./settled.js";
import { ownRow } from "./verdicts.js";
import { moveTo, on, view } from "./view.js";

const [canvas, box, whole] = ["matrix", "scroll", "whole"].map(part);
const LINE = 12; // pixels that a name needs
const ruler = Object.assign(canvas.getContext("2d"), { font: FONT });
const [left, top] = [sites, channels].map((names) =>
  Math.ceil(Math.min(110, Math.max(...names.map((x) => ruler.measureText(x).width))) + 8),
);
let width, height;

function measure() {
  const across = (box.offsetWidth - left - 18) / channels.length;
  const down = (box.offsetHeight - top - 18) / sites.length;
  whole.parentElement.hidden = Math.min(across, down) >= LINE;
  const fit = (room, most) =>
    clamp(room < 6 ? room : Math.floor(room), whole.checked ? 0.5 : LINE, most);
  [width, height] = [fit(across, 36), fit(down, 30)];
  Object.assign(canvas.dataset, { left, top, width, height });
  canvas.parentElement.style.width = `${left + width * channels.length}px`;
  canvas.parentElement.style.height = `${top + height * sites.length}px`;
}

const corner = (cell) => [
  left + channelOf(cell) * width - box.scrollLeft,
  top + siteOf(cell) * height - box.scrollTop,
];

function paint(pen, cell) {
  const [x, y] = corner(cell);
  const [w, h] = [width, height].map((size) => (size < 6 ? size + 0.5 : size - 1));
  const { verdict, tied } = settled(cell);
  pen.fillStyle = colorOf(cell);
  pen.fillRect(x, y, w, h);
  const decay = !isBlind() && decisions.significant[cell] && !decisions.automatic[cell];
  if (verdict ? verdict === "artifact" : decay) {
    line(
      pen,
      [
        [x + 1, y + 1],
        [x + w - 1, y + h - 1],
      ],
      "#000",
    );
    line(
      pen,
      [
        [x + w - 1, y + 1],
        [x + 1, y + h - 1],
      ],
      "#000",
    );
  }
  if (verdict || tied) {
    const size = Math.min(w, h, 7);
    pen.fillStyle = ownRow(cell).verdict ? RED : "#000";
    pen.fill(new Path2D(`M${x} ${y}h${size}L${x} ${y + size}z`));
  }
}

function inView(scrolled, room, size, n) {
  const [first, stop] = [Math.floor(scrolled / size), Math.ceil((scrolled + room) / size)];
  return Array.from({ length: Math.min(stop, n) - first }, (_, k) => first + k);
}

// The chosen one is always named. In the whole matrix, the others share what room is left.
function writeNames(pen, names, shown, chosen, size, write) {
  const every = Math.ceil(LINE / size);
  for (const at of shown) {
    if (at !== chosen && (at % every || Math.abs(at - chosen) < every)) continue;
    pen.fillStyle = at === chosen ? RED : "#222";
    write(names[at], (at + 0.5) * size);
  }
}

function draw() {
  const { clientWidth, clientHeight, scrollLeft, scrollTop } = box;
  const right = Math.min(clientWidth, left + width * channels.length);
  const bottom = Math.min(clientHeight, top + height * sites.length);
  const pen = prepare(canvas, right, bottom);
  const rows = inView(scrollTop, bottom - top, height, sites.length);
  const cols = inView(scrollLeft, right - left, width, channels.length);
  pen.fillStyle = "#e4e4e4";
  pen.fillRect(0, 0, right, bottom);
  for (const row of rows) for (const col of cols) paint(pen, cellAt(row, col));
  Object.assign(pen, { strokeStyle: RED, lineWidth: 2.5, fillStyle: "#fff", textAlign: "right" });
  pen.strokeRect(...corner(view.cell).map((x) => x - 1), width + 1, height + 1);
  pen.fillRect(0, 0, left - 1, bottom);
  pen.fillRect(0, 0, right, top - 1);
  writeNames(pen, sites, rows, siteOf(view.cell), height, (name, at) => {
    if (at > scrollTop) pen.fillText(name, left - 4, top + at - scrollTop, left - 6);
  });
  pen.rotate(-Math.PI / 2);
  pen.textAlign = "left";
  writeNames(pen, channels, cols, channelOf(view.cell), width, (name, at) => {
    if (at > scrollLeft) pen.fillText(name, 4 - top, left + at - scrollLeft, top - 6);
  });
}

function show() {
  const [x, y] = [channelOf(view.cell) * width, siteOf(view.cell) * height];
  box.scrollLeft = clamp(box.scrollLeft, x + left + 2 * width - box.clientWidth, x);
  box.scrollTop = clamp(box.scrollTop, y + top + 2 * height - box.clientHeight, y);
  draw();
}

// A name keeps the other half of the connection.
const under = ({ offsetX: x, offsetY: y }) => [
  y < top ? siteOf(view.cell) : Math.floor((y - top + box.scrollTop) / height),
  x < left ? channelOf(view.cell) : Math.floor((x - left + box.scrollLeft) / width),
];
canvas.addEventListener("click", (event) => moveTo(...under(event)));
canvas.addEventListener("mousemove", (event) => {
  const cell = cellAt(...under(event));
  canvas.title = `${nameOf(cell)} ${valueText(cell)}`;
});
box.addEventListener("scroll", draw);
on("refresh", measure);
on("select", show);
