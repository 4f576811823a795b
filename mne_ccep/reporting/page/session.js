// Who is judging, and whether blind. All the recordings of a page share this.
import { decisions } from "./recording.js";
import { read, write } from "./storage.js";

const KEY = `mne-ccep session ${location.pathname}`;
// A tab keeps its own rater. A blind copy asks each who opens it for their name.
const PLACES = decisions ? ["sessionStorage", "localStorage"] : ["sessionStorage"];

window.ccepSession ??= {
  rater: "",
  blind: false,
  recordings: [],
  ...PLACES.map((place) => read(KEY, place)).find(Boolean),
};
export const session = window.ccepSession;
export const isBlind = () => session.blind || !decisions;
export const raterId = (name) => name.normalize().toLowerCase();
export const isOwn = (row) => raterId(row.rater) === raterId(session.rater);

export function changeSession(changes) {
  const { rater, blind } = Object.assign(session, changes);
  for (const place of PLACES) write(KEY, { rater, blind }, place);
  for (const recording of session.recordings) recording.begin();
}
