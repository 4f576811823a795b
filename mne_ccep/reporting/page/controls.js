// Joins the buttons, menus and keys to what they do.
import { askToUnblind, blind, saveBlindCopy } from "./blinding.js";
import { exportTable, importTable } from "./files.js";
import { agree, clear, give, takeBack } from "./judging.js";
import { JUDGING, listen } from "./keys.js";
import { queue } from "./queue.js";
import { correctName } from "./raters.js";
import { channels, column, part, root, sites } from "./recording.js";
import { say } from "./status.js";
import { moveTo, refresh, select, view } from "./view.js";

function toggle(name) {
  view[name] = !view[name];
  root.classList.toggle(`ccep-${name}ed`, view[name]);
  refresh();
}

const actions = {
  next: () => select(queue.step(1)),
  previous: () => select(queue.step(-1)),
  response: () => give("response"),
  none: () => give("none"),
  artifact: () => give("artifact"),
  agree,
  clear,
  undo: takeBack,
  latency: () => part("latency").select(part("latency").focus()),
  note: () => part("note").focus(),
  zoom: () => toggle("zoom"),
  expand: () => toggle("expand"),
  rename: correctName,
  blind,
  unblind: askToUnblind,
  copy: saveBlindCopy,
  export: exportTable,
  import: () => part("file").click(),
};

const chooseByMenus = () => moveTo(part("site").selectedIndex, part("channel").selectedIndex);
for (const [name, handle] of Object.entries({
  site: chooseByMenus,
  channel: chooseByMenus,
  ...Object.fromEntries(["value", "size", "whole", "view", "direction"].map((x) => [x, refresh])),
  order({ target }) {
    view.order = target.value;
    queue.update();
    say(queue.cells().length ? queue.hint() : "This queue is empty.");
    select(queue.firstOpen());
  },
  async file({ target }) {
    if (target.files.length) await importTable(target.files[0]);
    target.value = "";
  },
})) {
  part(name).addEventListener("change", handle);
}
// A control that kept the focus would take the keys for itself.
root.addEventListener("change", ({ target }) => {
  if (target.matches("select, [type]")) root.focus({ preventScroll: true });
});
let seen;
root.addEventListener("pointerdown", () => {
  seen = view.cell;
});
root.addEventListener("click", ({ target, detail }) => {
  if (detail && target.closest("button")) root.focus({ preventScroll: true });
  const name = target.closest("[data-do]")?.dataset.do;
  // The click may have ended the typing of a name, and so led to that rater's connection.
  if (detail && seen !== view.cell && Object.values(JUDGING).includes(name)) return;
  actions[name]?.();
});
listen(actions);

for (const name of sites) part("site").add(new Option(name));
for (const name of channels) part("channel").add(new Option(name));
part("size").parentElement.hidden = !column.effect_size;
