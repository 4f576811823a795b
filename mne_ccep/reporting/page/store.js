// The one store of verdicts, with an item for each recording, rater and connection.
// A row is {cell, rater, verdict, latency, note, time}; its time is 0 if unknown.
import { cellOf, data, decisions, namesOf } from "./recording.js";
import { raterId } from "./session.js";
import { keysFrom, read, write } from "./storage.js";

// What is judged in a blind copy stays apart from what was judged with the decisions in sight.
// It is hashed to keep the keys short, since all reports share the browser's few megabytes.
const recordingOf = ({ fingerprint }) =>
  [...JSON.stringify([data.recording, fingerprint, !decisions])]
    .reduce((hash, x) => (hash * 1000003n + BigInt(x.codePointAt(0))) % (2n ** 61n - 1n), 0n)
    .toString(36);
export const RECORDING = recordingOf(data);
export const startOf = (recording) => `ccep ${recordingOf(recording)} `;
export const START = startOf(data);
export const keyOf = (rater, names) => START + JSON.stringify([raterId(rater), ...names]);

export const BLANK = { verdict: "", latency: null, note: "" };
export const said = ({ verdict, latency, note }) => JSON.stringify([verdict, latency, note]);
export const isEmpty = (row) => row.verdict === "" && row.latency === null && !row.note;

// By cell and then by rater: the rows that the report was made with, and the browser's.
const [applied, items] = [new Map(), new Map()];
// The keys of rows that the present results have no place for, and of those not stored.
export const [strays, unsaved] = [new Set(), new Set()];
// The items that say something else than when they were last in a table.
export const unfiled = new Set();

function place(layer, { cell, rater }, row) {
  if (!layer.has(cell)) layer.set(cell, new Map());
  if (row) layer.get(cell).set(raterId(rater), row);
  else layer.get(cell).delete(raterId(rater));
}

export const appliedOf = ({ cell, rater }) => applied.get(cell)?.get(raterId(rater));
export const itemOf = ({ cell, rater }) => items.get(cell)?.get(raterId(rater));
export const allItems = () => [...items.values()].flatMap((own) => [...own.values()]);

// The browser's row counts, unless the applied one is known to be as recent.
export function rowOf(cell, rater) {
  const [item, row] = [itemOf({ cell, rater }), appliedOf({ cell, rater })];
  if (row && (!item || (item.time && row.time >= item.time))) return row;
  return item ?? { cell, rater, ...BLANK, time: 0 };
}

export function rowsOf(cell) {
  if (!applied.has(cell) && !items.has(cell)) return [];
  const raters = new Set([applied, items].flatMap((layer) => [...(layer.get(cell)?.keys() ?? [])]));
  return [...raters].map((rater) => rowOf(cell, rater)).filter((row) => !isEmpty(row));
}

export const allRows = () =>
  [...new Set([...applied.keys(), ...items.keys()])].sort((a, b) => a - b).flatMap(rowsOf);

// An item is a row with `filed`: what it said when it was last in a table.
export const pack = ({ filed, ...row }) => [
  ...[row.rater, row.verdict, row.latency, row.note, row.time],
  filed === said(row) ? "" : filed,
];
const save = (key, values) => unsaved[write(key, values) ? "delete" : "add"](key);

function hold(where, item) {
  unfiled.delete(itemOf(where));
  place(items, where, item);
  if (item && said(item) !== item.filed) unfiled.add(item);
}

export function put(where, item) {
  hold(where, item);
  save(keyOf(where.rater, namesOf(where.cell)), item && pack(item));
}

function load(key, values = read(key)) {
  const [id, ...names] = JSON.parse(key.slice(START.length));
  const [rater, verdict, latency, note, time, filed] = values ?? [];
  const cell = cellOf(...names);
  const item = rater !== undefined && { cell, rater, verdict, latency, note, time };
  if (item) item.filed = filed || said(item);
  const fits = cell >= 0 && !(verdict === "response" && data.reasons[cell]);
  strays[item && !fits && !isEmpty(item) ? "add" : "delete"](key);
  if (fits) hold({ cell, rater: id }, item);
}

// Takes an item from another store, unless this one has its own.
export function adopt(key, values) {
  if (read(key)) return;
  save(key, values);
  load(key, values);
}

export function followOtherTabs(handle) {
  window.addEventListener("storage", ({ key }) => key?.startsWith(START) && handle(load(key)));
}

for (const row of decisions?.rows ?? []) {
  place(applied, row, { ...row, time: Date.parse(row.judged_at) || 0 });
}
for (const key of keysFrom(START)) load(key);
