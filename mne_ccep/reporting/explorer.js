// Draws the matrix and the selected connection. Names are only ever set as text.
(() => {
  "use strict";
  const root = document.currentScript.parentElement;
  const part = (name) => root.querySelector(`.ccep-${name}`);
  const data = JSON.parse(root.querySelector('[type="application/json"]').textContent);
  const { sites, channels, times } = data;
  for (const set of [data.after, data.before]) if (set) set.traces = atob(set.traces);
  const column = Object.fromEntries(data.columns.map((c) => [c.name, c.values]));
  const [site, channel, value] = ["site", "channel", "value"].map(part);
  const MISSING = -128;
  const FONT = "11px sans-serif";
  let grid;

  const clamp = (x, low, high) => Math.min(Math.max(x, low), high);
  const selected = () => site.selectedIndex * channels.length + channel.selectedIndex;
  const format = (x, unit) => {
    if (x === null) return "n/a";
    const text = x !== 0 && Math.abs(x) < 1e-3 ? x.toExponential(1) : +x.toPrecision(3);
    return `${text} ${unit}`.trim();
  };

  function prepare(canvas, width, height) {
    const ratio = Math.min(window.devicePixelRatio || 1, 2);
    Object.assign(canvas, { width: width * ratio, height: height * ratio });
    Object.assign(canvas.style, { width: `${width}px`, height: `${height}px` });
    const pen = canvas.getContext("2d");
    pen.scale(ratio, ratio);
    Object.assign(pen, { font: FONT, textBaseline: "middle" });
    return pen;
  }

  function colorScale() {
    const shown = data.columns.find((c) => c.name === value.value);
    const passes = shown.detector ? data.detected : data.significant;
    const numbers = shown.values.filter((x, i) => passes[i] && x !== null);
    let low = numbers.reduce((a, b) => Math.min(a, b), numbers[0] ?? 0);
    let high = numbers.reduce((a, b) => Math.max(a, b), numbers[0] ?? 1);
    if (shown.name === "explained_variance") [low, high] = [0, 1];
    else if (low < 0) [low, high] = [-Math.max(-low, high), Math.max(-low, high)];
    const colors = data.colors[low < 0 ? "coolwarm" : "viridis"].map((c) => `rgb(${c})`);
    part("bar").style.background = `linear-gradient(to right, ${colors})`;
    part("low").textContent = format(low, shown.unit);
    part("high").textContent = format(high, shown.unit);
    return (i) => {
      if (!passes[i] || shown.values[i] === null) return data.reasons[i] ? "#bbb" : "#fff";
      const place = (shown.values[i] - low) / (high - low || 1);
      return colors[Math.round(clamp(place, 0, 1) * (colors.length - 1))];
    };
  }

  function drawMatrix() {
    const canvas = part("matrix");
    const ruler = Object.assign(canvas.getContext("2d"), { font: FONT });
    const widest = (names) =>
      Math.min(180, Math.max(...names.map((x) => ruler.measureText(x).width))) + 10;
    const [left, top] = [widest(sites), widest(channels)];
    const room = (root.clientWidth || 900) - left - 20;
    const width = clamp(Math.floor(room / channels.length), 5, 36);
    const height = clamp(Math.floor(400 / sites.length), 12, 24);
    grid = { left, top, width, height };
    Object.assign(canvas.dataset, grid);
    const pen = prepare(
      canvas, left + width * channels.length + 3, top + height * sites.length + 3);
    const color = colorScale();
    pen.fillStyle = "#e4e4e4";
    pen.fillRect(left - 1, top - 1, width * channels.length + 1, height * sites.length + 1);
    sites.forEach((name, row) => {
      channels.forEach((_, col) => {
        pen.fillStyle = color(row * channels.length + col);
        const [x, y, i] = [left + col * width, top + row * height, row * channels.length + col];
        pen.fillRect(x, y, width - 1, height - 1);
        if (data.significant[i] && data.caveats[i].includes("decay")) {
          Object.assign(pen, { strokeStyle: "#000", lineWidth: 1 });
          pen.stroke(new Path2D(`M${x} ${y}l${width - 1} ${height - 1}m0 ${1 - height}l${1 - width} ${height - 1}`));
        }
      });
      Object.assign(pen, { fillStyle: "#222", textAlign: "right" });
      pen.fillText(name, left - 5, top + (row + 0.5) * height, left - 10);
    });
    pen.save();
    pen.rotate(-Math.PI / 2);
    pen.textAlign = "left";
    for (let col = 0; col < channels.length; col += Math.ceil(12 / width)) {
      pen.fillText(channels[col], 5 - top, left + (col + 0.5) * width, top - 10);
    }
    pen.restore();
    Object.assign(pen, { strokeStyle: "#D55E00", lineWidth: 2.5 });
    pen.strokeRect(
      left + channel.selectedIndex * width - 0.5,
      top + site.selectedIndex * height - 0.5, width, height);
  }

  function ticks(low, high) {
    const rough = (high - low) / 7;
    const power = 10 ** Math.floor(Math.log10(rough));
    const step = power * [1, 2, 5, 10].find((x) => x * power >= rough);
    const found = [];
    for (let k = Math.ceil(low / step); k * step <= high; k++) {
      found.push(+(k * step).toPrecision(6));
    }
    return found;
  }

  function trace(set, index, row) {
    const start = (index * set.rows + row) * times.length;
    return times.map((_, k) => {
      const level = (set.traces.charCodeAt(start + k) << 24) >> 24;
      return level === MISSING ? null : level * set.scales[index];
    });
  }

  function drawTrials(index, set) {
    const cleaned = set === data.after;
    const canvas = part(cleaned ? "trials" : "before");
    const room = ((root.clientWidth || 900) - 300) / (data.before ? 2 : 1);
    const [width, height] = [clamp(room, 360, 760), 320];
    const [left, right, top, bottom] = [62, width - 16, 28, height - 40];
    const pen = prepare(canvas, width, height);
    const [mean, ...rest] = Array.from({ length: set.rows }, (_, r) => trace(set, index, r));
    const shape = cleaned ? rest.shift() : [];
    const trials = rest.filter((values) => values.some((v) => v !== null));
    canvas.drawn = { times, mean, trials };
    if (data.reasons[index] || !set.scales[index]) return;
    const reach = 130 * set.scales[index];
    const x = (t) => left + ((t - times[0]) / (times.at(-1) - times[0])) * (right - left);
    const y = (v) => (top + bottom) / 2 - (v / reach) * ((bottom - top) / 2);
    const line = (points, strokeStyle, lineWidth) => {
      Object.assign(pen, { strokeStyle, lineWidth, lineJoin: "round" });
      pen.beginPath();
      points.forEach((point) => pen.lineTo(...point));
      pen.stroke();
    };
    const curve = (values) => values.flatMap((v, k) => (v === null ? [] : [[x(times[k]), y(v)]]));
    Object.assign(pen, { fillStyle: "#222", textAlign: "right" });
    for (const v of ticks(-reach, reach)) {
      line([[left, y(v)], [right, y(v)]], v ? "#eee" : "#ccc", 1);
      pen.fillText(v, left - 6, y(v));
    }
    pen.textAlign = "center";
    for (const t of ticks(times[0], times.at(-1))) {
      line([[x(t), top], [x(t), bottom]], t ? "#eee" : "#ccc", 1);
      pen.fillText(t, x(t), bottom + 12);
    }
    pen.fillText("Time (ms)", (left + right) / 2, height - 10);
    pen.save();
    pen.rotate(-Math.PI / 2);
    pen.fillText("Voltage (µV)", -(top + bottom) / 2, 10);
    pen.restore();
    trials.forEach((values) => line(curve(values), "#99999999", 0.8));
    line(curve(mean), "#000", 1.5);
    line(curve(shape), "#D55E00", 2);
    const end = x(column.duration[index]);
    if (cleaned) line([[end, top], [end, bottom]], "#0072B2", 1);
    const total = column.n_trials[index];
    const key = cleaned ? [
      [trials.length < total ? `${trials.length} of ${total} trials` : "Trials", "#999"],
      ["Mean", "#000"], ["Shape", "#D55E00"], ["Duration", "#0072B2"],
    ] : [["Trials before cleaning", "#999"], ["Mean", "#000"]];
    let at = left;
    pen.textAlign = "left";
    for (const [text, color] of key) {
      line([[at, 12], [at + 14, 12]], color, 2);
      pen.fillText(text, at + 18, 12);
      at += 32 + pen.measureText(text).width;
    }
  }

  function show() {
    const index = selected();
    const verdict = data.reasons[index]
      ? `not scored (${data.reasons[index]})`
      : data.significant[index] ? "significant" : "not significant";
    part("title").textContent =
      `${sites[site.selectedIndex]} → ${channels[channel.selectedIndex]}: ${verdict}`;
    const table = part("statistics");
    table.replaceChildren();
    const add = (name, label, text) => {
      const row = table.insertRow();
      row.dataset.name = name;
      row.appendChild(document.createElement("th")).textContent = label;
      row.insertCell().textContent = text;
    };
    for (const c of data.columns) {
      if (c.name === "latency") {
        add("detected", `Detected (${data.method})`, data.detected[index] ? "yes" : "no");
      }
      add(c.name, c.label, format(c.values[index], c.unit));
    }
    drawMatrix();
    if (data.caveats[index]) add("caveat", "Caveat", data.caveats[index]);
    drawTrials(index, data.after);
    if (data.before) drawTrials(index, data.before);
    else part("before")?.remove();
  }

  function select(row, col) {
    site.selectedIndex = clamp(row, 0, sites.length - 1);
    channel.selectedIndex = clamp(col, 0, channels.length - 1);
    show();
  }

  sites.forEach((name) => site.add(new Option(name)));
  channels.forEach((name) => channel.add(new Option(name)));
  data.columns
    .filter((c) => !c.name.startsWith("p_") && c.name !== "n_trials")
    .forEach((c) => value.add(new Option(c.label, c.name)));
  [site, channel, value].forEach((menu) => menu.addEventListener("change", show));
  part("matrix").addEventListener("click", (event) => {
    const row = Math.floor((event.offsetY - grid.top) / grid.height);
    const col = Math.floor((event.offsetX - grid.left) / grid.width);
    select(row < 0 ? site.selectedIndex : row, col < 0 ? channel.selectedIndex : col);
  });
  part("matrix").addEventListener("keydown", (event) => {
    const move = {
      ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1],
    }[event.key];
    if (!move) return;
    event.preventDefault();
    select(site.selectedIndex + move[0], channel.selectedIndex + move[1]);
  });
  window.addEventListener("resize", show);
  window.addEventListener("load", show);
  const strength = (i) => (column.explained_variance[i] ?? -1) + 2 * data.significant[i];
  const first = data.significant.reduce((a, _, i) => (strength(i) > strength(a) ? i : a), 0);
  select(Math.floor(first / channels.length), first % channels.length);
})();
