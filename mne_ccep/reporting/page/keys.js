// The keyboard, and the recording that it goes to.
import { channelOf, part, root, siteOf } from "./recording.js";
import { session } from "./session.js";
import { moveTo, view } from "./view.js";

export const JUDGING = {
  r: "response",
  1: "response",
  n: "none",
  2: "none",
  a: "artifact",
  3: "artifact",
  y: "agree",
  x: "clear",
};
const STEPPING = { arrowright: "next", j: "next", arrowleft: "previous", k: "previous" };
const OTHERS = { u: "undo", l: "latency", c: "note", z: "zoom", b: "blind", e: "export" };
const KEYS = { ...JUDGING, ...STEPPING, ...OTHERS };
const MOVES = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };

// The share that is in view between MNE's bars; beyond them, it is negative by the distance.
function shareInView(element) {
  const { top, bottom, height } = element.getBoundingClientRect();
  if (!height) return -Infinity;
  return (Math.min(bottom, window.innerHeight - 25) - Math.max(top, 70)) / height;
}

// The recording that was last used, until the page is scrolled to another.
function activeRoot() {
  const { used, scrolled } = session;
  if (used && scrolled === window.scrollY && shareInView(used) > 0) return used;
  const merit = (x) => shareInView(x) + (x === used ? 0.01 : 0);
  return session.recordings.map((x) => x.root).reduce((a, b) => (merit(b) > merit(a) ? b : a));
}

function markActive() {
  const active = activeRoot();
  for (const x of session.recordings) x.root.classList.toggle("ccep-idle", x.root !== active);
}

function use() {
  Object.assign(session, { used: root, scrolled: window.scrollY });
  markActive();
}

function press(event, actions) {
  const key = event.key.toLowerCase();
  const move = event.shiftKey && MOVES[event.key];
  const name = event.ctrlKey || event.metaKey ? key === "z" && "undo" : KEYS[key];
  if (key === "t") event.stopPropagation(); // it lies between R and Y
  if (!move && !name) return;
  event.preventDefault();
  // No verdict is given unseen, nor by a key that is held down.
  const unseen = key in JUDGING && shareInView(part("detail")) < 0.5;
  for (const element of ["panels", "desk"].map(part)) {
    element.scrollIntoView({ block: "nearest", behavior: "instant" });
  }
  use();
  if (move) moveTo(siteOf(view.cell) + move[0], channelOf(view.cell) + move[1]);
  else if (event.repeat ? key in STEPPING : !unseen) actions[name]();
}

export function listen(actions) {
  document.addEventListener("keydown", (event) => {
    if (event.defaultPrevented || event.altKey) return;
    if (event.target.matches("input, select, textarea") || activeRoot() !== root) return;
    press(event, actions);
  });
  root.addEventListener("keydown", (event) => {
    if (!event.target.matches("input, select")) return;
    event.stopPropagation(); // MNE's report hides everything on "t"
    if (event.key === "Escape" && event.target !== part("note")) {
      event.target.value = event.target.dataset.kept ?? event.target.value;
    }
    if (["Enter", "Escape"].includes(event.key)) root.focus({ preventScroll: true });
  });
  for (const name of ["pointerdown", "focusin"]) root.addEventListener(name, use);
  for (const name of ["scroll", "load"]) window.addEventListener(name, markActive);
}
