// What a connection looks like, in the matrix and on the brain.
function verdictShown(cell) {
  return verdicts.of(cell).verdict || (state.blind ? "" : data.settled[cell] ?? "");
}

const isSmall = (cell) =>
  !state.blind && (column.effect_size?.[cell] ?? Infinity) < part("size").valueAsNumber;

const colors = (() => {
  let shown, low, high, palette;

  function responds(cell) {
    const verdict = verdictShown(cell);
    return verdict ? verdict === "response" : data.automatic[cell];
  }

  // Where the detector found nothing, its numbers are those of a peak that failed.
  const measured = (cell) => (shown.detector && !data.detected[cell] ? null : shown.values[cell]);

  function valueOf(cell) {
    const corrected = shown.name === "latency" ? verdicts.of(cell).latency : null;
    return corrected === null ? measured(cell) : 1000 * corrected;
  }

  // Chooses the variable, and a scale that a few extreme responses do not use up.
  function choose(name) {
    shown = data.columns.find((c) => c.name === name);
    const sorted = shown.values
      .filter((_, cell) => measured(cell) !== null && data.automatic[cell])
      .sort((a, b) => a - b);
    const cut = Math.floor(0.02 * sorted.length);
    [low, high] = [sorted[cut] ?? 0, sorted.at(-1 - cut) ?? 1];
    if (name === "explained_variance") [low, high] = [0, 1];
    else if (low < 0) [low, high] = [-Math.max(-low, high), Math.max(-low, high)];
    palette = data.colors[low < 0 ? "coolwarm" : "viridis"].map((c) => `rgb(${c})`);
    part("bar").style.background = `linear-gradient(to right, ${palette})`;
    part("peakless").hidden = !shown.detector;
    part("low").textContent = format(low, shown.unit);
    part("high").textContent = format(high, shown.unit);
  }

  function of(cell) {
    if (data.reasons[cell]) return "#bbb";
    if (state.blind) return verdictShown(cell) === "response" ? BLUE : "#fff";
    if (!responds(cell) || isSmall(cell)) return "#fff";
    if (valueOf(cell) === null) return "#555";
    const place = (valueOf(cell) - low) / (high - low || 1);
    return palette[Math.round(clamp(place, 0, 1) * (palette.length - 1))];
  }

  return { choose, of, text: (cell) => (state.blind ? "" : format(valueOf(cell), shown.unit)) };
})();
