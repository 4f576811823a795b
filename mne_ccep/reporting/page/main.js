// Starts the page, and starts it anew for each rater.
import "./brain.js";
import "./controls.js";
import "./details.js";
import "./matrix.js";
import "./progress.js";
import "./trials.js";
import { offerRefused } from "./files.js";
import { askAboutFormer } from "./former.js";
import { queue } from "./queue.js";
import { cellOf, data, decisions, namesOf, part, root, source } from "./recording.js";
import { isBlind, raterId, session } from "./session.js";
import { read, write } from "./storage.js";
import { allRows, followOtherTabs, RECORDING, unsaved } from "./store.js";
import {
  clashes,
  closeEra,
  markExported,
  merge,
  overruled,
  ownRows,
  rename,
  unexported,
} from "./verdicts.js";
import { on, refresh, view } from "./view.js";

const placeKey = () => `mne-ccep place ${RECORDING} ${+isBlind()} ${raterId(session.rater)}`;

// Shows the page as this rater left it, with nothing of the one before.
function begin() {
  const { names = [], order = "doubtful" } = read(placeKey()) ?? {};
  part("rater").value = part("rater").dataset.kept = session.rater;
  part("order").value = view.order = order;
  root.classList.toggle("ccep-blind", isBlind());
  queue.update();
  view.cell = cellOf(...names) >= 0 ? cellOf(...names) : (queue.firstOpen() ?? 0);
  refresh();
  const known = isBlind() ? [] : [...new Set(allRows().map((row) => row.rater))].filter(Boolean);
  const others = known.length ? ` Those who have judged: ${known.join(", ")}.` : "";
  const who = session.rater ? `You are ${session.rater}.` : `Type your name under Rater.${others}`;
  const shares = session.recordings.map((x) => (x.root === root ? overruled() : []));
  const differs = shares.flat().length && "The applied table differs.";
  offerRefused(`${who} ${differs || queue.hint()}`, shares);
  askAboutFormer();
}

function exportRows() {
  markExported();
  const { recording, fingerprint } = data;
  return ownRows().map((row) => {
    const [stim_site, channel] = namesOf(row.cell);
    return { ...row, recording, fingerprint, stim_site, channel, rater: session.rater };
  });
}

window.addEventListener("beforeunload", (event) => {
  document.activeElement?.blur(); // which takes what was being typed
  if (unsaved.size && unexported().length) event.preventDefault();
});
on("select", () => write(placeKey(), { names: namesOf(view.cell), order: view.order }));

let waiting;
followOtherTabs(() => {
  closeEra();
  clearTimeout(waiting);
  waiting = setTimeout(refresh);
});

root.classList.toggle("ccep-copy", !decisions);
session.recordings.push({
  root,
  source,
  data,
  begin,
  refresh,
  exportRows,
  ownRows,
  merge,
  clashes,
  rename,
});
begin();
new ResizeObserver(refresh).observe(part("panels"));
