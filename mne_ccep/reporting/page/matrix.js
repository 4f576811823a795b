// The matrix of sites and channels.
const matrix = (() => {
  const [canvas, box, cursor] = ["matrix", "scroll", "cursor"].map(part);
  let pen, left, top, width, height;
  const corner = (cell) => [left + channelOf(cell) * width, top + siteOf(cell) * height];

  function paint(cell) {
    const [x, y] = corner(cell);
    const [w, h] = [width - 1, height - 1];
    const verdict = verdictShown(cell);
    pen.fillStyle = colors.of(cell);
    pen.fillRect(x, y, w, h);
    const decay = !state.blind && data.significant[cell] && !data.automatic[cell];
    if (verdict ? verdict === "artifact" : decay) {
      line(pen, [[x + 1, y + 1], [x + w - 1, y + h - 1]], "#000");
      line(pen, [[x + w - 1, y + 1], [x + 1, y + h - 1]], "#000");
    }
    if (verdict) {
      pen.fillStyle = RED;
      pen.fill(new Path2D(`M${x} ${y}h${Math.min(w, 7)}L${x} ${y + 7}z`));
    }
  }

  function draw() {
    const ruler = Object.assign(canvas.getContext("2d"), { font: FONT });
    const widest = (names) =>
      Math.ceil(Math.min(120, Math.max(...names.map((x) => ruler.measureText(x).width)))) + 10;
    [left, top] = [widest(sites), widest(channels)];
    width = clamp(Math.floor(((box.clientWidth || 600) - left - 20) / channels.length), 5, 36);
    height = clamp(Math.floor(((box.clientHeight || 320) - 20 - top) / sites.length), 12, 30);
    Object.assign(canvas.dataset, { left, top, width, height });
    const [across, down] = [width * channels.length, height * sites.length];
    pen = prepare(canvas, left + across + 3, top + down + 3);
    pen.fillStyle = "#e4e4e4";
    pen.fillRect(left - 1, top - 1, across + 1, down + 1);
    data.reasons.forEach((_, cell) => paint(cell));
    Object.assign(pen, { fillStyle: "#222", textAlign: "right" });
    sites.forEach((name, row) => {
      pen.fillText(name, left - 5, top + (row + 0.5) * height, left - 10);
    });
    pen.save();
    pen.rotate(-Math.PI / 2);
    pen.textAlign = "left";
    for (let col = 0; col < channels.length; col += Math.ceil(11 / width)) {
      pen.fillText(channels[col], 5 - top, left + (col + 0.5) * width, top - 10);
    }
    pen.restore();
  }

  function mark(cell) {
    const [x, y] = corner(cell);
    const place = { left: x, top: y, width: width - 1, height: height - 1 };
    for (const [name, pixels] of Object.entries(place)) cursor.style[name] = `${pixels}px`;
    box.scrollLeft = clamp(box.scrollLeft, x + 2 * width - box.clientWidth, x - left);
    box.scrollTop = clamp(box.scrollTop, y + 2 * height - box.clientHeight, y - top);
  }

  // A click on a name keeps the other half of the connection.
  canvas.addEventListener("click", (event) => {
    const row = Math.floor((event.offsetY - top) / height);
    const col = Math.floor((event.offsetX - left) / width);
    moveTo(row < 0 ? siteOf(state.cell) : row, col < 0 ? channelOf(state.cell) : col);
  });
  return { draw, paint, mark };
})();
