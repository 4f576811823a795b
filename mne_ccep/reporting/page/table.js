// The table of verdicts as text, in the form that mne_ccep.read_review takes.
import { isEmpty } from "./store.js";

const HEADER = [
  ...["recording", "stim_site", "channel", "verdict", "rater", "latency", "note"],
  ...["fingerprint", "judged_at"],
];
const TIME = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z$/;
const FORMULA = /^'*[=+\-@\t\r]/;
const SPELLINGS = new Map([
  ...["response", "none", "artifact", ""].map((x) => [x, x]),
  ["artefact", "artifact"],
  ["no response", "none"],
]);

function writeCell(value) {
  const text = FORMULA.test(value ?? "") ? `'${value}` : `${value ?? ""}` || "n/a";
  // A spreadsheet may split at these, and run what follows as a formula.
  return /["\t\n\r,;]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

export function writeTable(rows) {
  const lines = rows.map((row) => {
    const judged_at = row.time ? new Date(row.time).toISOString() : "";
    return HEADER.map((name) => ({ ...row, judged_at })[name]);
  });
  return [HEADER, ...lines].map((x) => `${x.map(writeCell).join("\t")}\n`).join("");
}

function decode(buffer) {
  const wide = new Uint8Array(buffer)[0] === 0xff;
  try {
    return new TextDecoder(wide ? "utf-16le" : "utf-8", { fatal: true }).decode(buffer);
  } catch {
    return new TextDecoder("windows-1252").decode(buffer);
  }
}

function splitCells(text, separator) {
  const cell = new RegExp(
    `(?: *"((?:[^"]|"")*)" *|([^${separator}\\r\\n]*))(${separator}|\\r\\n?|\\n|$)`,
    "gy",
  );
  const rows = [[]];
  for (const [, quoted, bare, end] of text.matchAll(cell)) {
    const value = (quoted?.replaceAll('""', '"') ?? bare).trim();
    const guarded = value.startsWith("'") && FORMULA.test(value);
    rows.at(-1).push(/^#?n\/a$/i.test(value) ? "" : value.slice(+guarded));
    if (end !== separator) rows.push([]);
  }
  return rows;
}

function readLatency(text, inMilliseconds) {
  if (!text) return null;
  const number = Number(text.replace(/\s*m?s$/i, "").replace(",", "."));
  const seconds = inMilliseconds || /ms$/i.test(text) ? number / 1000 : number;
  return seconds > 0 && seconds <= 2 ? +seconds.toPrecision(6) : NaN;
}

// Gives the rows that say something. A verdict that is no known word is undefined.
export function readTable(buffer) {
  const key = (name) => name.toLowerCase().replace(/[^a-z]/g, "");
  const isHeader = (cells) =>
    ["stimsite", "channel", "verdict"].every((x) => cells.map(key).includes(x));
  const text = decode(buffer);
  const lines = ["\t", ";", ","].map((x) => splitCells(text, x)).find((x) => x.some(isHeader));
  if (!lines) throw new Error("it has no columns stim_site, channel and verdict");
  const start = lines.findIndex(isHeader);
  const header = lines[start].map(key);
  return lines.slice(start + 1).flatMap((cells) => {
    const get = (name) => cells[header.indexOf(name)] ?? "";
    const row = {
      recording: get("recording"),
      fingerprint: get("fingerprint").toLowerCase(),
      stim_site: get("stimsite"),
      channel: get("channel"),
      rater: get("rater"),
      verdict: SPELLINGS.get(get("verdict").toLowerCase()),
      latency:
        readLatency(get("latencyms"), true) ?? readLatency(get("latency") || get("latencys")),
      note: get("note"),
      time: (TIME.test(get("judgedat")) && Date.parse(get("judgedat"))) || 0,
    };
    return (isEmpty(row) && !Number.isNaN(row.latency)) || isHeader(cells) ? [] : [row];
  });
}
