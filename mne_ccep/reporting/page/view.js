// The chosen connection, and the events by which the parts of the page follow it.
import { clamp } from "./drawing.js";
import { cellAt, channels, root, sites } from "./recording.js";

export const view = { cell: 0, order: "doubtful", zoom: false };
export const on = (event, handle) => root.addEventListener(`ccep-${event}`, () => handle());
const emit = (event) => root.dispatchEvent(new Event(`ccep-${event}`));

export function select(cell = view.cell) {
  view.cell = cell;
  emit("select");
}

export function moveTo(site, channel) {
  select(cellAt(clamp(site, 0, sites.length - 1), clamp(channel, 0, channels.length - 1)));
}

// For when more has changed than the choice or one verdict.
export function refresh() {
  emit("refresh");
  select();
}
