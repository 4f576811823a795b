// What is written about the chosen connection.
import { format } from "./drawing.js";
import { doubtsOf } from "./queue.js";
import { channelOf, columns, data, decisions, nameOf, part, siteOf } from "./recording.js";
import { isBlind, isOwn } from "./session.js";
import { settled } from "./settled.js";
import { rowsOf } from "./store.js";
import { ownRow } from "./verdicts.js";
import { on, view } from "./view.js";

const inMilliseconds = (seconds) => +(1000 * seconds).toPrecision(6);

function decision(cell) {
  if (data.reasons[cell]) return `: not scored (${data.reasons[cell]})`;
  if (isBlind()) return "";
  const { verdict, tied } = settled(cell);
  if (verdict === "response") return ": accepted by verdict";
  if (verdict) return `: rejected by verdict (${verdict})`;
  const split = tied ? "; the raters are split" : "";
  if (!decisions.significant[cell]) return `: not significant${split}`;
  return `: significant${decisions.automatic[cell] ? "" : ", but not accepted"}${split}`;
}

// Each is a name, a label, the text and what it means.
function findings(cell) {
  const { latency } = settled(cell);
  const yesOrNo = (values) => (values[cell] ? "yes" : "no");
  const others = rowsOf(cell).filter((row) => !isOwn(row));
  return [
    ...others.map(({ rater, verdict, latency, note }) => {
      const texts = [verdict, latency && `${inMilliseconds(latency)} ms`, note];
      return ["rater", rater || "Unnamed rater", texts.filter(Boolean).join(", ")];
    }),
    ["corrected", "Corrected latency", latency && `${inMilliseconds(latency)} ms`],
    ["caveat", "Caveat", decisions.caveats[cell].replaceAll(",", ", ")],
    ["significant", "CRP", yesOrNo(decisions.significant), "Whether CRP finds it significant"],
    ["detected", "Detector", yesOrNo(decisions.detected), `By the rule "${decisions.method}"`],
  ].filter(([, , text]) => text);
}

function describe(list, name, label, text, title = "") {
  const entry = Object.assign(document.createElement("div"), { title });
  entry.dataset.name = name;
  entry.appendChild(document.createElement("dt")).textContent = label;
  entry.appendChild(document.createElement("dd")).textContent = text;
  list.append(entry);
}

function listNumbers(cell) {
  part("numbers").replaceChildren();
  if (data.reasons[cell]) return;
  const numbers = (isBlind() ? data.columns : columns).map((c) => [
    c.name,
    c.label,
    format(c.values[cell], c.unit),
    c.meaning,
  ]);
  for (const entry of [...(isBlind() ? [] : findings(cell)), ...numbers]) {
    describe(part("numbers"), ...entry);
  }
}

// What is being typed outlasts a redrawing, as when the window changes its size.
function showLatency(cell, kept) {
  const field = part("latency");
  const isSame = field.dataset.cell === `${cell}` && field.dataset.kept === kept;
  if (isSame && field === document.activeElement) return;
  Object.assign(field.dataset, { cell, kept });
  field.value = kept;
  field.setCustomValidity("");
}

function show() {
  const { cell } = view;
  const { latency, note } = ownRow(cell);
  const regions = [data.regions.sites[siteOf(cell)], data.regions.channels[channelOf(cell)]];
  part("site").selectedIndex = siteOf(cell);
  part("channel").selectedIndex = channelOf(cell);
  part("title").textContent = nameOf(cell) + decision(cell);
  part("doubts").textContent = isBlind() ? "" : doubtsOf(cell).join(" · ");
  part("regions").textContent = regions.some(Boolean)
    ? regions.map((x) => x || "?").join(" → ")
    : "";
  part("heading").title = part("heading").textContent.trim().replace(/\s+/g, " ");
  listNumbers(cell);
  showLatency(cell, latency === null ? "" : `${inMilliseconds(latency)}`);
  if (part("note").value.trim() !== note) part("note").value = note;
}

for (const { name, label, meaning } of decisions?.columns ?? []) {
  describe(part("meanings"), `${name}-meaning`, label, `${meaning}.`);
}
on("select", show);
