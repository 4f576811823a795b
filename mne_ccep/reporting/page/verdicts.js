// What a rater can do to the store, and the history of each rater.
import { isOwn, raterId, session } from "./session.js";
import {
  allItems,
  allRows,
  appliedOf,
  BLANK,
  isEmpty,
  itemOf,
  put,
  rowOf,
  said,
  unfiled,
} from "./store.js";

const histories = new Map();
// Counts the occasions on which rows may have left the page.
let era = 0;

function history() {
  const id = raterId(session.rater);
  if (!histories.has(id)) histories.set(id, []);
  return histories.get(id);
}

export const ownRow = (cell) => rowOf(cell, session.rater);
export const ownRows = () => allRows().filter(isOwn);
const held = (row) => rowOf(row.cell, row.rater);
const filedOf = (row) => (held(row) === itemOf(row) ? held(row).filed : said(held(row)));

// Gives what is needed to undo it.
function store(row, filed = filedOf(row)) {
  const change = { before: held(row), item: itemOf(row), after: row };
  put(row, { ...row, filed });
  return change;
}

const anew = (row) => ({ ...row, time: Math.max(Date.now(), held(row).time + 1) });

// Changes with the same `run` in a row, such as the letters of a note, are undone together.
export function judge(cell, values, run) {
  const change = store(anew({ ...ownRow(cell), ...values, rater: session.rater }));
  const last = history().at(-1);
  if (run && last?.run === run && last.era === era) last.changes[0].after = change.after;
  else history().push({ changes: [change], era, run });
}

// Gives the cells that changed. What has been changed since, by anyone, is left alone.
export function undo() {
  const step = history().pop();
  const cells = [];
  for (const { before, item, after } of step?.changes.reverse() ?? []) {
    const now = held(after);
    if (said(now) !== said(after) || !(isOwn(now) || now.time === after.time)) continue;
    // Once it may be in a table, only a later row can take it back.
    if (step.era === era) put(after, item);
    else store(anew(before));
    cells.push(after.cell);
  }
  return cells;
}

// Takes a table's rows, unless that would replace what may be newer; `force` does even that.
export function merge(rows, force = false) {
  const [changes, refused] = [[], []];
  for (const row of rows) {
    const now = held(row);
    const same = said(row) === said(now);
    const unjudged = isEmpty(now) && !now.time;
    if (same && row.time <= now.time) continue;
    if (unjudged || same || (now.time && row.time > now.time)) {
      changes.push(store(row, said(row)));
    } else if (now.time && row.time === now.time) {
      // The table was edited after its export.
      changes.push(store({ ...row, time: row.time + 1 }, said(row)));
    } else if (force) changes.push(store(anew(row), said(row)));
    else refused.push(row);
  }
  if (changes.length) history().push({ changes, era });
  return refused;
}

// The rows of a former name for which the present one has said something else.
export const clashes = (former, name) =>
  allRows().filter((row) => {
    const other = rowOf(row.cell, name);
    return raterId(row.rater) === raterId(former) && !isEmpty(other) && said(other) !== said(row);
  });

export function rename(former, name) {
  for (const row of allRows().filter((x) => raterId(x.rater) === raterId(former))) {
    store(anew({ ...row, ...BLANK }));
    store(anew({ ...row, rater: name }));
  }
  for (const rater of [former, name]) histories.delete(raterId(rater));
}

export const unexported = () => [...unfiled].filter((item) => item === held(item));

// The rater's rows in the applied table that the browser has otherwise.
export const overruled = () =>
  allItems()
    .filter(isOwn)
    .map(appliedOf)
    .filter((row) => row && said(row) !== said(held(row)));

export const closeEra = () => era++;

export function markExported() {
  for (const item of unexported().filter(isOwn)) put(item, { ...item, filed: said(item) });
  closeEra();
}
