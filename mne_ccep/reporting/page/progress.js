// How far the rater has come, and the buttons that show their state.
import { doubtful, queue } from "./queue.js";
import { part, root } from "./recording.js";
import { isBlind, isOwn } from "./session.js";
import { isEmpty, strays, unsaved } from "./store.js";
import { ownRow, unexported } from "./verdicts.js";
import { on, view } from "./view.js";

function show() {
  const done = (cells) => `${cells.filter((x) => ownRow(x).verdict).length} of ${cells.length}`;
  const pending = unexported();
  const own = pending.filter(isOwn).length;
  const others = isBlind() ? 0 : pending.filter((row) => !isOwn(row) && !isEmpty(row)).length;
  part("progress").textContent = [
    unsaved.size && "This browser cannot keep verdicts: export before closing",
    queue.place() >= 0 && `No. ${queue.place() + 1}`,
    `${done(queue.cells())} judged`,
    queue.name() === "doubtful" && `doubtful: ${done(doubtful)}`,
    own && `${own} not exported`,
    others && `other raters have ${others} to export`,
    !isBlind() && strays.size && `${strays.size} kept for connections that are no longer scored`,
  ]
    .filter(Boolean)
    .join(" · ");
  for (const button of root.querySelectorAll("[aria-pressed]")) {
    const name = button.dataset.do;
    button.setAttribute("aria-pressed", view[name] === true || ownRow(view.cell).verdict === name);
  }
}

on("select", show);
