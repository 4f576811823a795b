// The order in which a rater meets the scored connections.
import { column, data, decisions, part } from "./recording.js";
import { isBlind } from "./session.js";
import { CONSENSUS, isDisputed } from "./settled.js";
import { ownRow } from "./verdicts.js";
import { on, view } from "./view.js";

const bySite = [...data.random].sort((a, b) => a - b);
const doubts = Object.entries(decisions?.doubts ?? {}).map(([why, cells]) => [why, new Set(cells)]);
export const doubtful = [...new Set(doubts.flatMap(([, cells]) => [...cells]))];
export const doubtsOf = (cell) => doubts.filter(([, own]) => own.has(cell)).map(([why]) => why);
export const isSmall = (cell) =>
  !isBlind() && (column.effect_size?.[cell] ?? Infinity) < part("size").valueAsNumber;

// A sample without its small responses would not be random.
const ORDERS = {
  doubtful: () => decisions.order.filter((cell) => !isSmall(cell)),
  site: () => bySite.filter((cell) => !isSmall(cell)),
  random: () => data.random,
  disputed: () => bySite.filter(isDisputed),
};
const HINTS = {
  doubtful: "A verdict moves on to the next connection without one.",
  site: "Shift and an arrow move in the matrix.",
  random: "Judge these in turn. However far you come, they are a random sample.",
  disputed: `The raters disagree on these. To settle them, judge as the rater "${CONSENSUS}".`,
};
let cells = [];
const isOpen = (cell) => !ownRow(cell).verdict;

export const queue = {
  // Any other order would give the decisions away.
  name: () => (isBlind() ? "random" : view.order),
  hint: () => HINTS[queue.name()],
  update() {
    cells = ORDERS[queue.name()]();
  },
  cells: () => cells,
  place: () => cells.indexOf(view.cell),
  step: (by) => cells[Math.max(queue.place() + by, 0)] ?? view.cell,
  firstOpen: () => cells.find(isOpen),
  nextOpen: () => cells.slice(queue.place() + 1).find(isOpen) ?? queue.firstOpen(),
};
on("refresh", queue.update);
