// The keyboard. Its keys go to the explorer that is in view.
const KEYS = {
  arrowright: "next", j: "next", arrowleft: "previous", k: "previous",
  r: "response", 1: "response", n: "none", 2: "none", a: "artifact", 3: "artifact",
  y: "agree", x: "clear", u: "undo", l: "latency", c: "note", z: "zoom", b: "blind",
  e: "export",
};
const MOVES = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };

function isInView(element) {
  const { top, bottom } = element.getBoundingClientRect();
  return bottom > 80 && top < window.innerHeight - 60; // MNE's bars cover the rest
}

function hasKeys() {
  const all = [...document.querySelectorAll(".ccep-explorer")];
  const inView = all.filter(isInView);
  const candidates = inView.length ? inView : all;
  return root === (candidates.find((x) => x.contains(document.activeElement)) ?? candidates[0]);
}

root.addEventListener("keydown", (event) => {
  if (!event.target.matches("input, select")) return;
  event.stopPropagation(); // MNE's report hides everything on "t"
  if (event.key === "Escape" && event.target !== part("rater")) details.show(state.cell);
  if (["Enter", "Escape"].includes(event.key)) root.focus({ preventScroll: true });
});

document.addEventListener("keydown", (event) => {
  if (event.altKey || event.target.matches("input, select, textarea") || !hasKeys()) return;
  const key = event.key.toLowerCase();
  const move = event.shiftKey && MOVES[event.key];
  const name = event.ctrlKey || event.metaKey ? key === "z" && "undo" : KEYS[key];
  if (key === "t") event.stopPropagation(); // it lies between R and Y
  if (!move && !name) return;
  event.preventDefault();
  // No verdict is given unseen, nor by a key that is held down.
  const judges = SPELLINGS.has(name) || ["agree", "clear"].includes(name);
  const unseen = judges && !isInView(part("detail"));
  part("desk").scrollIntoView({ block: "nearest", behavior: "instant" });
  if (move) moveTo(siteOf(state.cell) + move[0], channelOf(state.cell) + move[1]);
  else if (event.repeat ? ["next", "previous"].includes(name) : !unseen) actions[name]();
});
