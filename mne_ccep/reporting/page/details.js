// What is written about the chosen connection, and about the review so far.
const details = (() => {
  const OF_CLEANING = ["n_trials", "n_rejected", "artifact_end", "n_reference", "line_noise", "decay"];

  function decision(cell) {
    if (data.reasons[cell]) return `: not scored (${data.reasons[cell]})`;
    if (state.blind) return "";
    if (!data.significant[cell]) return ": not significant";
    return data.automatic[cell] ? ": significant" : ": significant, but not accepted";
  }

  function fillTable(cell, others) {
    const table = part("statistics");
    table.replaceChildren();
    const add = (name, label, text) => {
      const row = table.insertRow();
      row.dataset.name = name;
      row.appendChild(document.createElement("th")).textContent = label;
      row.insertCell().textContent = text;
    };
    if (data.reasons[cell]) return;
    for (const c of data.columns) {
      if (state.blind && !OF_CLEANING.includes(c.name)) continue;
      if (c.name === "amplitude") {
        add("detected", `Detector (${data.method})`, data.detected[cell] ? "yes" : "no");
      }
      add(c.name, c.label, format(c.values[cell], c.unit));
    }
    if (state.blind) return;
    if (data.caveats[cell]) add("caveat", "Caveat", data.caveats[cell].replaceAll(",", ", "));
    for (const { rater, verdict, note } of others) {
      add("rater", rater || "Unnamed rater", [verdict, note].filter(Boolean).join(": "));
    }
  }

  function progress() {
    const judged = verdicts.judged();
    const done = (cells) => `${cells.filter((x) => judged.has(x)).length} of ${cells.length}`;
    const n = verdicts.unexported();
    return [
      queue.place() < 0 ? "" : `No. ${queue.place() + 1}`,
      `${done(queue.cells())} judged`,
      state.blind ? "" : `doubtful: ${done(queue.doubtful)}`,
      n ? `${n} not exported` : "",
      verdicts.isStored() ? "" : "this browser cannot keep verdicts: export before closing",
    ].filter(Boolean).join(" · ");
  }

  function show(cell) {
    const own = verdicts.of(cell);
    part("site").selectedIndex = siteOf(cell);
    part("channel").selectedIndex = channelOf(cell);
    part("title").textContent = nameOf(cell) + decision(cell);
    part("doubts").textContent = state.blind ? "" : queue.doubtsOf(cell).join(" · ");
    fillTable(cell, verdicts.all().filter((row) => row.cell === cell && row !== own));
    part("latency").value = own.latency === null ? "" : +(1000 * own.latency).toFixed(2);
    part("latency").setCustomValidity("");
    part("note").value = own.note;
    part("progress").textContent = progress();
    for (const button of root.querySelectorAll("[data-do]")) {
      const name = button.dataset.do;
      if (name in state) button.setAttribute("aria-pressed", state[name]);
      else if (SPELLINGS.has(name)) button.setAttribute("aria-pressed", own.verdict === name);
    }
  }

  return { show };
})();
