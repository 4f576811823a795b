// The single trials of a connection, as reporting/traces.py packed them.
const trials = (() => {
  const MISSING = -128;
  const unpacked = new Map();
  const requestIdle = (work) => (window.requestIdleCallback ?? setTimeout)(work);
  const hasBefore = data.traces[0].reaches.length > 1;
  if (!hasBefore) part("before").remove();

  function unpack(site) {
    if (!unpacked.has(site)) {
      const text = atob(data.traces[site].packed);
      const bytes = new Uint8Array(text.length);
      for (let k = 0; k < text.length; k++) bytes[k] = text.charCodeAt(k);
      const stream = new Response(bytes).body.pipeThrough(new DecompressionStream("deflate"));
      unpacked.set(site, new Response(stream).arrayBuffer().then((x) => new Int8Array(x)));
    }
    return unpacked.get(site);
  }

  // Gives the mean and the trials after cleaning, then those before, in µV.
  function blocksOf(cell, steps) {
    const [{ blocks, reaches }, channel] = [data.traces[siteOf(cell)], channelOf(cell)];
    let start = 0;
    return blocks.map(({ rows, step, levels }, number) => {
      const times = data.times.filter((_, k) => k % step === 0);
      const reach = reaches[number >> 1][channel];
      let at = start + channel * rows * times.length;
      start += channels.length * rows * times.length;
      const traces = Array.from({ length: rows }, () => {
        let level = 0;
        return times.map(() => {
          level = ((level + steps[at++]) << 24) >> 24;
          return level === MISSING ? null : (level * reach) / levels;
        });
      });
      return { times, reach, traces: traces.filter((x) => x.some((v) => v !== null)) };
    });
  }

  function drawAxes(pen, { left, right, top, bottom, start, end, reach, x, y }) {
    Object.assign(pen, { fillStyle: "#222", textAlign: "right" });
    for (const v of ticks(-reach, reach)) {
      line(pen, [[left, y(v)], [right, y(v)]], v ? "#eee" : "#ccc");
      pen.fillText(v, left - 6, y(v));
    }
    pen.textAlign = "center";
    for (const t of ticks(start, end)) {
      line(pen, [[x(t), top], [x(t), bottom]], t ? "#eee" : "#ccc");
      pen.fillText(t, x(t), bottom + 10);
    }
    pen.fillText("Time (ms)", (left + right) / 2, bottom + 25);
    pen.save();
    pen.rotate(-Math.PI / 2);
    pen.fillText("Voltage (µV)", -(top + bottom) / 2, 8);
    pen.restore();
  }

  function drawPanel(canvas, label, mean, single, marks) {
    const room = ((root.clientWidth || 900) - 220) / (hasBefore ? 2 : 1);
    const [width, height] = [Math.floor(clamp(room, 300, 900)), 260];
    const [left, right, top, bottom] = [56, width - 14, 24, height - 34];
    const pen = prepare(canvas, width, height);
    canvas.drawn = { times: single.times, trials: single.traces, mean: mean.traces[0] };
    canvas.timeAt = null;
    if (!mean.reach) return;
    const start = Math.max(data.times[0], state.zoom ? -20 : -Infinity);
    const end = Math.min(data.times.at(-1), state.zoom ? 150 : Infinity);
    // On a finer scale, a few microvolts would look like any response.
    const reach = Math.max(mean.reach / 1.03, 60);
    const x = (t) => left + ((t - start) / (end - start)) * (right - left);
    const y = (v) => (top + bottom) / 2 - (v / reach) * ((bottom - top) / 2);
    canvas.timeAt = (pixel) => start + ((pixel - left) / (right - left)) * (end - start);
    drawAxes(pen, { left, right, top, bottom, start, end, reach, x, y });
    let at = 4;
    pen.textAlign = "left";
    for (const [text, color] of [[label, "#999"], ["Mean", "#000"], ...marks]) {
      line(pen, [[at, 10], [at + 12, 10]], color, 2);
      pen.fillText(text, at + 15, 10);
      at += 24 + pen.measureText(text).width;
    }
    pen.clip(new Path2D(`M${left} ${top}H${right}V${bottom}H${left}z`));
    for (const [{ times, traces }, ...style] of [[single, "#8888", 0.8], [mean, "#000", 1.8]]) {
      for (const values of traces) {
        const points = values.flatMap((v, k) => (v === null ? [] : [[x(times[k]), y(v)]]));
        line(pen, points, ...style);
      }
    }
    for (const [, color, t] of marks) line(pen, [[x(t), top], [x(t), bottom]], color);
  }

  function marksOf(cell) {
    const { latency } = verdicts.of(cell);
    const found = !state.blind && data.detected[cell] ? column.latency[cell] : null;
    const lasts = !state.blind && data.significant[cell] ? column.duration[cell] : null;
    return [
      latency === null ? ["Latency", RED, found] : ["Your latency", "#009E73", 1000 * latency],
      ["Duration", BLUE, lasts],
    ].filter(([, , t]) => t !== null);
  }

  async function show(cell) {
    const steps = await unpack(siteOf(cell));
    if (cell !== state.cell) return;
    const [mean, single, ...before] = blocksOf(cell, steps);
    const [n, total] = [single.traces.length, column.n_trials[cell]];
    const label = `${n < total ? `${n} of ${total}` : n} trials${hasBefore ? ", cleaned" : ""}`;
    drawPanel(part("trials"), label, mean, single, marksOf(cell));
    if (hasBefore) drawPanel(part("before"), "Before cleaning", ...before, []);
    root.dataset.shown = cell;
    root.dispatchEvent(new Event("shown"));
    // The rater is looking at this one meanwhile.
    requestIdle(() => unpack(siteOf(queue.nextOpen() ?? cell)));
  }

  part("trials").addEventListener("click", ({ target, offsetX }) => {
    const time = target.timeAt?.(offsetX);
    if (time >= 0.1 && time <= 2000) edit({ latency: +(time / 1000).toFixed(4) });
  });
  return { show };
})();
