// The table of verdicts as text, in the form that mne_ccep.read_review takes.
const HEADER = ["recording", "stim_site", "channel", "verdict", "rater", "latency", "note"];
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

function writeTable(rows) {
  const lines = rows.map(({ cell, verdict, rater, latency, note }) => [
    data.recording, sites[siteOf(cell)], channels[channelOf(cell)],
    verdict, rater, latency, note,
  ]);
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
    `(?: *"((?:[^"]|"")*)" *|([^${separator}\\r\\n]*))(${separator}|\\r\\n?|\\n|$)`, "gy");
  const rows = [[]];
  for (const [, quoted, bare, end] of text.matchAll(cell)) {
    const value = (quoted?.replaceAll('""', '"') ?? bare).trim();
    const guarded = value.startsWith("'") && FORMULA.test(value);
    rows.at(-1).push(/^#?n\/a$/i.test(value) ? "" : value.slice(+guarded));
    if (end !== separator) rows.push([]);
  }
  return rows;
}

function nameFinder(names) {
  const loose = (x) => x.replace(/\s+/g, "").toLowerCase().replace(/(?<!\d)0+(?=\d)/g, "");
  const exact = new Map(names.map((name, at) => [name, at]));
  const near = new Map();
  names.forEach((name, at) => near.set(loose(name), near.has(loose(name)) ? -1 : at));
  return (typed) => exact.get(typed) ?? near.get(loose(typed)) ?? -1;
}

function readLatency(text, inMilliseconds) {
  if (!text) return null;
  const number = Number(text.replace(/\s*m?s$/i, "").replace(",", "."));
  const seconds = inMilliseconds || /ms$/i.test(text) ? number / 1000 : number;
  return seconds > 0 && seconds <= 2 ? +seconds.toPrecision(6) : NaN;
}

function isThisRecording(name) {
  const own = data.recording.toLowerCase().split("_");
  const parts = name.toLowerCase().replace(/_ieeg(\.\w+)?$/, "").split("_");
  return !name || !data.recording || parts.every((x) => own.includes(x));
}

// Gives this recording's rows, or throws an error that names the first wrong one.
function readTable(text) {
  const key = (name) => name.toLowerCase().replace(/[^a-z]/g, "");
  const isHeader = (cells) =>
    ["stimsite", "channel", "verdict"].every((x) => cells.map(key).includes(x));
  const lines = ["\t", ";", ","].map((x) => splitCells(text, x)).find((x) => x.some(isHeader));
  if (!lines) throw new Error("it has no columns stim_site, channel and verdict");
  const start = lines.findIndex(isHeader);
  const header = lines[start].map(key);
  const [findSite, findChannel] = [sites, channels].map(nameFinder);
  return lines.slice(start + 1).flatMap((cells) => {
    const get = (name) => cells[header.indexOf(name)] ?? "";
    const row = {
      rater: get("rater"),
      verdict: SPELLINGS.get(get("verdict").toLowerCase()),
      latency:
        readLatency(get("latencyms"), true) ?? readLatency(get("latency") || get("latencys")),
      note: get("note"),
    };
    if (isEmpty(row) || isHeader(cells) || !isThisRecording(get("recording"))) return [];
    const [site, channel] = [findSite(get("stimsite")), findChannel(get("channel"))];
    const fail = (why) => {
      throw new Error(`${get("stimsite")} → ${get("channel")} ${why}`);
    };
    if (site < 0 || channel < 0) fail("is no connection of this recording");
    if (row.verdict === undefined) fail("has a verdict other than response, none or artifact");
    if (Number.isNaN(row.latency)) fail("has a latency that is not from 0 to 2 s");
    const cell = cellAt(site, channel);
    if (row.verdict === "response" && data.reasons[cell]) fail("was not scored");
    return [{ ...row, cell }];
  });
}
