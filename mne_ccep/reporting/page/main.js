// What a rater can do, and the start of the page.
function select(cell) {
  state.cell = cell;
  verdicts.savePlace();
  details.show(cell);
  matrix.mark(cell);
  brain.show();
  trials.show(cell);
}

function moveTo(site, channel) {
  select(cellAt(clamp(site, 0, sites.length - 1), clamp(channel, 0, channels.length - 1)));
}

function refresh() {
  root.classList.toggle("ccep-blind", state.blind);
  queue.dropSmall();
  colors.choose(part("value").value);
  matrix.draw();
  brain.draw();
  select(state.cell);
}

function edit(changes, advance = false) {
  const { cell } = state;
  if (data.reasons[cell]) return say(`${nameOf(cell)} was not scored, and takes no verdict.`);
  verdicts.change([{ ...verdicts.of(cell), ...changes }]);
  matrix.paint(cell);
  const next = advance ? queue.nextOpen() : cell;
  const settled = !state.blind && queue.doubtsOf(cell).length
    && queue.doubtful.every((x) => verdicts.of(x).verdict);
  const end = next === undefined ? " All are judged: export them with E."
    : settled ? " That was the last doubtful one." : "";
  say(advance ? `${nameOf(cell)}: ${changes.verdict}.${end}` : "");
  select(next ?? cell);
}

function agreed(cell) {
  if (data.automatic[cell]) return "response";
  return data.caveats[cell].split(",").includes("decay") ? "artifact" : "none";
}

function exportTable() {
  const rows = verdicts.all().sort((a, b) => a.cell - b.cell);
  const rater = state.rater.replace(/[^\p{L}\p{N}]/gu, "").slice(0, 30);
  const link = document.createElement("a");
  // The mark at the start tells a spreadsheet that the text is UTF-8.
  const file = new Blob(["\ufeff", writeTable(rows)], { type: "text/tab-separated-values" });
  link.href = URL.createObjectURL(file);
  link.download = `${[data.recording, "review", rater].filter(Boolean).join("_")}.tsv`;
  link.click();
  verdicts.markExported();
  details.show(state.cell);
  const use = data.recording ? "Add to your command: --review" : "Give to with_review():";
  say(`Exported ${rows.length} rows. ${use} ${link.download}`);
}

async function importTable({ target }) {
  const [file] = target.files;
  try {
    const rows = readTable(decode(await file.arrayBuffer()));
    const raters = [...new Set(rows.map((row) => row.rater))];
    if (!state.rater && raters.length === 1 && !verdicts.all().some((x) => !x.rater)) {
      [state.rater] = raters;
      part("rater").value = state.rater;
    }
    verdicts.change(rows);
    say(`Imported ${rows.length} rows of this recording from ${file.name}.`);
    refresh();
  } catch (error) {
    say(`Nothing was imported from ${file.name}: ${error.message}.`);
  }
  target.value = "";
}

// Verdicts given before a name was typed become that rater's; later names are others.
function changeRater({ target }) {
  const rater = target.value.trim();
  const unnamed = state.rater || !rater ? [] : verdicts.all().filter((row) => !row.rater);
  const moved = unnamed.filter((row) => isEmpty(verdicts.of(row.cell, rater)));
  const emptied = moved.map((row) => ({ ...row, verdict: "", latency: null, note: "" }));
  if (moved.length) verdicts.change([...emptied, ...moved.map((row) => ({ ...row, rater }))]);
  state.rater = rater;
  refresh();
}

function changeLatency({ target }) {
  const latency = readLatency(target.value.trim(), true);
  if (!Number.isNaN(latency)) return edit({ latency });
  target.setCustomValidity("Give milliseconds, from 0 to 2000.");
  say(`The latency was not changed. ${target.validationMessage}`);
}

const actions = {
  next: () => select(queue.step(1)),
  previous: () => select(queue.step(-1)),
  response: () => edit({ verdict: "response" }, true),
  none: () => edit({ verdict: "none" }, true),
  artifact: () => edit({ verdict: "artifact" }, true),
  agree: () => state.blind || edit({ verdict: agreed(state.cell) }, true),
  clear: () => edit({ verdict: "", latency: null, note: "" }),
  undo() {
    const rows = verdicts.undo();
    rows.forEach((row) => matrix.paint(row.cell));
    say(rows.length ? "Undone." : "There is nothing to undo.");
    select(rows.length === 1 ? rows[0].cell : state.cell);
  },
  latency: () => part("latency").select(part("latency").focus()),
  note: () => part("note").focus(),
  zoom() {
    state.zoom = !state.zoom;
    select(state.cell);
  },
  blind() {
    state.blind = !state.blind;
    if (state.blind) state.cell = queue.firstOpen() ?? state.cell;
    refresh();
    root.scrollIntoView({ block: "end", behavior: "instant" });
  },
  export: exportTable,
  import: () => part("file").click(),
};

sites.forEach((name) => part("site").add(new Option(name)));
channels.forEach((name) => part("channel").add(new Option(name)));
data.columns
  .filter((c) => !["p_corrected", "n_trials"].includes(c.name))
  .forEach((c) => part("value").add(new Option(c.label, c.name)));

part("sized").hidden = !column.effect_size;

const chooseByMenus = () => moveTo(part("site").selectedIndex, part("channel").selectedIndex);
for (const [name, handle] of Object.entries({
  site: chooseByMenus,
  channel: chooseByMenus,
  value: refresh,
  size: refresh,
  order({ target }) {
    state.order = target.value;
    select(queue.firstOpen() ?? state.cell);
  },
  rater: changeRater,
  latency: changeLatency,
  note: ({ target }) => edit({ note: target.value.trim() }),
  file: importTable,
})) part(name).addEventListener("change", handle);
// A menu that kept the focus would take R, N and A for the names of its entries.
root.addEventListener("change", ({ target }) => {
  if (target.matches("select, .ccep-size")) root.focus({ preventScroll: true });
});
root.addEventListener("click", ({ target }) => actions[target.closest("[data-do]")?.dataset.do]?.());
window.addEventListener("resize", refresh);
window.addEventListener("load", refresh);
window.addEventListener("beforeunload", (event) => {
  if (!verdicts.isStored() && verdicts.unexported()) event.preventDefault();
});
verdicts.follow(refresh);

const named = [...new Set(data.rows.map((row) => row.rater))];
state.rater = named.length === 1 ? named[0] : "";
Object.assign(state, { cell: queue.firstOpen() ?? 0 }, verdicts.readPlace());
part("rater").value = state.rater;
part("order").value = state.order;
say("A verdict moves on to the next connection without one. Shift and an arrow move in the matrix.");
refresh();
