// A rater's verdict, latency and note on the chosen connection.
import { doubtful, doubtsOf, queue } from "./queue.js";
import { data, decisions, nameOf, part } from "./recording.js";
import { isBlind, session } from "./session.js";
import { count, say } from "./status.js";
import { BLANK } from "./store.js";
import { judge, ownRow, undo } from "./verdicts.js";
import { refresh, select, view } from "./view.js";

const [EARLIEST, LATEST] = [1, Math.min(Math.floor(data.times.at(-1)), 1000)]; // ms
let notes = 0;

// Says whether it was stored.
function edit(values, run) {
  if (data.reasons[view.cell]) say(`${nameOf(view.cell)} was not scored, and takes no verdict.`);
  else if (!decisions && !session.rater) say("Type your name under Rater first.");
  else {
    judge(view.cell, values, run);
    return true;
  }
  return false;
}

export function give(verdict) {
  const { cell } = view;
  if (!edit({ verdict })) return;
  const next = queue.nextOpen();
  const done = !isBlind() && doubtsOf(cell).length && doubtful.every((x) => ownRow(x).verdict);
  const last = done ? " That was the last doubtful one." : "";
  const end = next === undefined ? " All of this queue are judged: export them with E." : last;
  say(`${nameOf(cell)}: ${verdict}.${end}`);
  select(next);
}

export function agree() {
  if (isBlind()) return;
  if (decisions.automatic[view.cell]) give("response");
  else give(decisions.caveats[view.cell].split(",").includes("decay") ? "artifact" : "none");
}

export function clear() {
  if (edit(BLANK)) say(`${nameOf(view.cell)}: cleared.`);
  select();
}

export function takeBack() {
  const cells = undo();
  if (cells.length === 1) [view.cell] = cells;
  const what = cells.length === 1 ? nameOf(view.cell) : count(cells.length, "row");
  say(cells.length ? `Undone: ${what}.` : "This rater has nothing to undo here.");
  refresh();
}

function setLatency(ms) {
  if (ms !== null && !(ms >= EARLIEST && ms <= LATEST)) {
    part("latency").setCustomValidity(`Give milliseconds, from ${EARLIEST} to ${LATEST}.`);
    return say(`The latency was not changed. ${part("latency").validationMessage}`);
  }
  if (edit({ latency: ms && +(ms / 1000).toPrecision(6) })) {
    say(`${nameOf(view.cell)}: ${ms ? `latency ${ms} ms` : "no latency"}. U undoes it.`);
  }
  select();
}

part("latency").addEventListener("change", ({ target }) => {
  const text = target.value.trim().replace(/\s*ms$/i, "");
  setLatency(text ? Number(text.replace(",", ".")) : null);
});
part("latency").addEventListener("focus", () => say("Type the latency, or click on the trials."));
// Before the click takes the focus from the field.
part("trials").addEventListener("mousedown", ({ target, offsetX, button }) => {
  if (button || !target.timeAt) return;
  if (document.activeElement !== part("latency")) return say("To set a latency, press L first.");
  setLatency(+target.timeAt(offsetX).toFixed(1));
});
part("note").addEventListener("focus", () => notes++);
part("note").addEventListener("input", ({ target }) => {
  edit({ note: target.value.trim() }, `note ${notes}`);
  select();
});
