// What a connection looks like, in the matrix and on the brain.
import { BLUE, clamp, format } from "./drawing.js";
import { isSmall } from "./queue.js";
import { columns, data, decisions, part } from "./recording.js";
import { isBlind } from "./session.js";
import { settled } from "./settled.js";
import { on } from "./view.js";

export const [SILENT, UNSCORED] = ["#fff", "#bbb"];
let shown, low, high, palette;

// Where the detector found nothing, its numbers are those of a peak that failed.
const measured = (cell) =>
  shown.detector && !decisions.detected[cell] ? null : shown.values[cell];

function shownValue(cell) {
  const corrected = shown.name === "latency" ? settled(cell).latency : null;
  return corrected === null ? measured(cell) : 1000 * corrected;
}

// Chooses a scale that a few extreme responses do not use up.
function chooseScale() {
  if (!decisions) return;
  shown = columns.find((c) => c.name === part("value").value);
  const sorted = shown.values
    .filter((_, cell) => measured(cell) !== null && decisions.automatic[cell])
    .sort((a, b) => a - b);
  const cut = Math.floor(0.02 * sorted.length);
  [low, high] = [sorted[cut] ?? 0, sorted.at(-1 - cut) ?? 1];
  if (shown.name === "explained_variance") [low, high] = [0, 1];
  else if (low < 0) [low, high] = [-Math.max(-low, high), Math.max(-low, high)];
  palette = decisions.colors[low < 0 ? "coolwarm" : "viridis"].map((c) => `rgb(${c})`);
  part("bar").style.background = `linear-gradient(to right, ${palette})`;
  part("peakless").hidden = !shown.detector;
  part("low").textContent = format(low, shown.unit);
  part("high").textContent = format(high, shown.unit);
}

export function colorOf(cell) {
  if (data.reasons[cell]) return UNSCORED;
  const { verdict } = settled(cell);
  if (isBlind()) return verdict === "response" ? BLUE : SILENT;
  const responds = verdict ? verdict === "response" : decisions.automatic[cell];
  if (!responds || isSmall(cell)) return SILENT;
  if (shownValue(cell) === null) return "#555";
  const place = (shownValue(cell) - low) / (high - low || 1);
  return palette[Math.round(clamp(place, 0, 1) * (palette.length - 1))];
}

export const isColored = (cell) => ![SILENT, UNSCORED].includes(colorOf(cell));
export const valueText = (cell) =>
  isBlind() || !isColored(cell) ? "" : format(shownValue(cell), shown.unit);

for (const { name, label } of columns) {
  if (!["p_corrected", "n_trials"].includes(name)) part("value").add(new Option(label, name));
}
on("refresh", chooseScale);
