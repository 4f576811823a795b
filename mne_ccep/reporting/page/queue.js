// The order in which a rater meets the scored connections.
const queue = (() => {
  const bySite = [...data.order].sort((a, b) => a - b);
  const shuffled = [...bySite];
  // Seeded, so that a reload keeps the order.
  for (let k = shuffled.length - 1, seed = 1; k > 0; k--) {
    seed = (48271 * seed) % 2147483647;
    const other = seed % (k + 1);
    [shuffled[k], shuffled[other]] = [shuffled[other], shuffled[k]];
  }
  const orders = { doubtful: data.order, site: bySite, shuffled };
  let small = new Set();
  const doubts = Object.entries(data.doubts).map(([why, cells]) => [why, new Set(cells)]);
  // The order of doubts would give the decisions away.
  const cells = () => orders[state.blind ? "shuffled" : state.order].filter((x) => !small.has(x));
  const place = () => cells().indexOf(state.cell);
  const isOpen = (cell) => !verdicts.of(cell).verdict;
  return {
    cells,
    dropSmall: () => (small = new Set(data.order.filter(isSmall))),
    place,
    doubtful: [...new Set(Object.values(data.doubts).flat())],
    doubtsOf: (cell) => doubts.filter(([, own]) => own.has(cell)).map(([why]) => why),
    step: (by) => cells()[clamp(place() + by, 0, cells().length - 1)] ?? state.cell,
    firstOpen: () => cells().find(isOpen),
    nextOpen: () => cells().slice(place() + 1).find(isOpen) ?? cells().find(isOpen),
  };
})();
