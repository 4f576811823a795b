// What the verdicts on a connection come to, by the rules of responses/verdicts.py.
import { decisions } from "./recording.js";
import { isBlind, isOwn, raterId } from "./session.js";
import { rowsOf } from "./store.js";

export const CONSENSUS = "consensus";
const isFinal = (row) => raterId(row.rater) === CONSENSUS;
const UNJUDGED = { verdict: "", latency: null, tied: false };

function majority(verdicts) {
  const [response, none, artifact] = ["response", "none", "artifact"].map(
    (word) => verdicts.filter((x) => x === word).length,
  );
  if (response === none + artifact) return "";
  if (response > none + artifact) return "response";
  return none > artifact ? "none" : "artifact";
}

function median(values) {
  const [sorted, n] = [[...values].sort((a, b) => a - b), values.length];
  return n ? (sorted[(n - 1) >> 1] + sorted[n >> 1]) / 2 : null;
}

// A blind rater is told of their own verdict alone.
export function settled(cell) {
  const rows = rowsOf(cell).filter((row) => isOwn(row) || !isBlind());
  if (!rows.length) return (!isBlind() && decisions.settled[cell]) || UNJUDGED;
  const counting = (name) => {
    const given = rows.filter((row) => row[name]);
    return (given.some(isFinal) ? given.filter(isFinal) : given).map((row) => row[name]);
  };
  const verdicts = counting("verdict");
  const verdict = majority(verdicts);
  return { verdict, latency: median(counting("latency")), tied: !verdict && verdicts.length > 0 };
}

export function isDisputed(cell) {
  const given = rowsOf(cell).filter((row) => row.verdict && !isFinal(row));
  return given.some((row) => row.verdict !== given[0].verdict);
}
