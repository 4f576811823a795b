// Export and import, each for all the recordings of the page.
import { shareOut } from "./matching.js";
import { data } from "./recording.js";
import { isBlind, isOwn, session } from "./session.js";
import { count, say } from "./status.js";
import { readTable, writeTable } from "./table.js";

const refreshAll = () => session.recordings.map((recording) => recording.refresh());
const distinct = (rows, name) => [...new Set(rows.map((row) => row[name]))];

// The file's name starts with what the names of some recordings share.
export function download(parts, recordings, ending) {
  const [first, ...others] = recordings.map((name) => name.split("_"));
  const shared = first.filter((x) => x && others.every((other) => other.includes(x)));
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob(parts, { type: "application/octet-stream" }));
  link.download = [...shared, ending].join("_");
  link.click();
  return link.download;
}

export function exportTable() {
  const rows = session.recordings.flatMap((recording) => recording.exportRows());
  refreshAll();
  if (!rows.length) return say("This rater has no verdict to export.");
  const rater = session.rater.replace(/[^\p{L}\p{N}]/gu, "").slice(0, 30);
  const ending = `review${rater && "_"}${rater}.tsv`;
  // The mark at the start tells a spreadsheet that the text is UTF-8.
  const name = download(["\ufeff", writeTable(rows)], distinct(rows, "recording"), ending);
  const use = data.recording ? "Add to your command: --review" : "Give to with_review():";
  say(`Exported ${count(rows.length, "row")} of ${session.rater || "no name"}. ${use} ${name}`);
}

function mergeAll(shares, force) {
  const refused = session.recordings.map((recording, at) => recording.merge(shares[at], force));
  refreshAll();
  return refused;
}

// Says which rows did not replace the browser's, and offers to let them.
export function offerRefused(text, shares) {
  const n = shares.flat().length;
  if (!n) return say(text);
  const stay = `On ${count(n, "connection")} this browser has what may be newer, which stays.`;
  say(`${text} ${stay}`, {
    "Take the table's instead"() {
      mergeAll(shares, true);
      say(`Took ${count(n, "row")} of the table. U undoes it.`);
    },
  });
}

export async function importTable(file) {
  try {
    const rows = readTable(await file.arrayBuffer());
    const { shares, elsewhere } = shareOut(rows, session.recordings);
    const others = `of ${distinct(elsewhere, "recording").join(", ")}, which this report lacks`;
    if (!rows.length) throw new Error("no row has a verdict, a latency or a note");
    if (elsewhere.length === rows.length) throw new Error(`its rows are ${others}`);
    const [refused, taken] = [mergeAll(shares), shares.flat()];
    const raters = distinct(taken, "rater").map((name) => name || "an unnamed rater");
    const whose = isBlind() ? "" : ` of ${raters.join(", ")}`;
    const sentences = [
      `Imported ${count(taken.length - refused.flat().length, "row")}${whose}.`,
      elsewhere.length ? `Left out: ${count(elsewhere.length, "row")} ${others}.` : "",
      taken.some(isOwn) ? "" : "To go on from them, type their rater's name.",
    ];
    offerRefused(sentences.filter(Boolean).join(" "), refused);
  } catch (error) {
    say(`Nothing was imported from ${file.name}: ${error.message}.`);
  }
}
