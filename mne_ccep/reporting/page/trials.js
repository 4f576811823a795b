// The figures of a connection's trials, before cleaning and after.
import { BLUE, GREEN, line, prepare, RED, ticks } from "./drawing.js";
import { queue } from "./queue.js";
import { column, data, decisions, part, root, siteOf } from "./recording.js";
import { isBlind } from "./session.js";
import { settled } from "./settled.js";
import { blocksOf, unpack } from "./traces.js";
import { ownRow } from "./verdicts.js";
import { on, view } from "./view.js";

const requestIdle = (work) => (window.requestIdleCallback ?? setTimeout)(work);
const hasBefore = data.traces[0].reaches.length > 1;
if (!hasBefore) part("before").parentElement.remove();

function drawAxes(pen, { left, right, top, bottom, start, end, reach, x, y }) {
  Object.assign(pen, { fillStyle: "#222", textAlign: "right" });
  for (const v of ticks(-reach, reach, (bottom - top) / 22)) {
    line(
      pen,
      [
        [left, y(v)],
        [right, y(v)],
      ],
      v ? "#eee" : "#ccc",
    );
    pen.fillText(v, left - 6, y(v));
  }
  pen.textAlign = "center";
  for (const t of ticks(start, end, (right - left) / 42)) {
    line(
      pen,
      [
        [x(t), top],
        [x(t), bottom],
      ],
      t ? "#eee" : "#ccc",
    );
    pen.fillText(t, x(t), bottom + 10);
  }
  pen.fillText("Time (ms)", (left + right) / 2, bottom + 23);
  pen.save();
  pen.rotate(-Math.PI / 2);
  pen.fillText("Voltage (µV)", -(top + bottom) / 2, 8);
  pen.restore();
}

function drawPanel(canvas, label, mean, single, marks) {
  const { clientWidth: width, clientHeight: height } = canvas.parentElement;
  const [left, right, top, bottom] = [50, width - 14, 18, height - 30];
  const pen = prepare(canvas, width, height);
  canvas.drawn = { times: single.times, trials: single.traces, mean: mean.traces[0] };
  canvas.timeAt = null;
  if (!mean.reach) return;
  const start = Math.max(data.times[0], view.zoom ? -20 : -Infinity);
  const end = Math.min(data.times.at(-1), view.zoom ? 150 : Infinity);
  // On a finer scale, a few microvolts would look like any response.
  const reach = Math.max(mean.reach / 1.03, 60);
  const x = (t) => left + ((t - start) / (end - start)) * (right - left);
  const y = (v) => (top + bottom) / 2 - (v / reach) * ((bottom - top) / 2);
  canvas.timeAt = (pixel) => start + ((pixel - left) / (right - left)) * (end - start);
  drawAxes(pen, { left, right, top, bottom, start, end, reach, x, y });
  let at = 4;
  pen.textAlign = "left";
  for (const [text, color] of [[label, "#999"], ["Mean", "#000"], ...marks]) {
    line(
      pen,
      [
        [at, 8],
        [at + 8, 8],
      ],
      color,
      2,
    );
    pen.fillText(text, at + 11, 8);
    at += 18 + pen.measureText(text).width;
  }
  pen.clip(new Path2D(`M${left} ${top}H${right}V${bottom}H${left}z`));
  for (const [{ times, traces }, ...style] of [
    [single, "#8888", 0.8],
    [mean, "#000", 1.8],
  ]) {
    for (const values of traces) {
      const points = values.flatMap((v, k) => (v === null ? [] : [[x(times[k]), y(v)]]));
      line(pen, points, ...style);
    }
  }
  for (const [, color, t] of marks)
    line(
      pen,
      [
        [x(t), top],
        [x(t), bottom],
      ],
      color,
    );
}

function marksOf(cell) {
  const [own, { latency }] = [ownRow(cell).latency, settled(cell)];
  const found = !isBlind() && decisions.detected[cell] ? column.latency[cell] : null;
  const lasts = !isBlind() && decisions.significant[cell] ? column.duration[cell] : null;
  return [
    ["Latency", RED, found],
    ["Corrected", GREEN, latency && 1000 * latency],
    ["Yours", "#CC79A7", own === latency ? null : own && 1000 * own],
    ["Duration", BLUE, lasts],
  ].filter(([, , t]) => t !== null);
}

async function show() {
  const { cell } = view;
  const steps = await unpack(siteOf(cell));
  if (cell !== view.cell) return;
  const [mean, single, ...before] = blocksOf(cell, steps);
  const [n, total] = [single.traces.length, column.n_trials[cell]];
  const label = `${n < total ? `${n} of ${total}` : n} ${hasBefore ? "cleaned" : "trials"}`;
  drawPanel(part("trials"), label, mean, single, marksOf(cell));
  if (hasBefore) drawPanel(part("before"), "Before cleaning", ...before, []);
  root.dataset.shown = cell;
  root.dispatchEvent(new Event("shown"));
  // The rater is looking at this one meanwhile.
  requestIdle(() => unpack(siteOf(queue.nextOpen() ?? cell)));
}

on("select", show);
