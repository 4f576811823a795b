// Over a picture of the cortex: the channels that a site drives, or the sites that drive a channel.
import { bringIntoView, camera, steer } from "./camera.js";
import { colorOf, isColored, valueText } from "./colors.js";
import { clamp, FONT, RED } from "./drawing.js";
import { cellAt, channelOf, data, part, root, siteOf } from "./recording.js";
import { placeNames, spread } from "./spreading.js";
import { on, select, view } from "./view.js";

const scene = part("scene");
const ruler = Object.assign(document.createElement("canvas").getContext("2d"), { font: FONT });
let discs, star, names, radius;

// What the discs and the star stand for, and the connection that a disc makes with the star.
function roles() {
  const [site, channel] = [siteOf(view.cell), channelOf(view.cell)];
  return part("direction").value === "out"
    ? {
        kind: "channels",
        chosen: channel,
        hub: data.brain.sites[site],
        cellOf: (at) => cellAt(site, at),
      }
    : {
        kind: "sites",
        chosen: site,
        hub: data.brain.channels[channel],
        cellOf: (at) => cellAt(at, channel),
      };
}

const chosenPoint = () => data.brain[roles().kind][roles().chosen];

function add(parent, tag, attributes, text = "") {
  const element = document.createElementNS(scene.namespaceURI, tag);
  for (const pair of Object.entries(attributes)) element.setAttribute(...pair);
  element.textContent = text;
  return parent.appendChild(element);
}

function drawBearings({ view: { axes }, size: [w, h], scale }) {
  const letters = ([x, y, z]) =>
    [
      [y, "P", "A"],
      [x, "L", "R"],
      [z, "I", "S"],
    ]
      .map(([v, low, high]) => (Math.abs(v) < 0.5 ? "" : v < 0 ? low : high))
      .join("");
  const label = (x, y, anchor, text) => add(scene, "text", { x, y, "text-anchor": anchor }, text);
  label(w - 2, h / 2, "end", letters(axes[0]));
  label(2, h / 2, "start", letters(axes[0].map((v) => -v)));
  label(w / 2, 11, "middle", letters(axes[1]));
  add(scene, "path", { d: `M2 ${h - 2}h${10 * scale}`, class: "ccep-leader" });
  label(2, h - 6, "start", "10 mm");
}

function draw() {
  const seen = camera();
  const { half, image } = seen.view;
  radius = clamp(1.6 * seen.scale, 2.8, 8);
  scene.replaceChildren();
  if (image) {
    const [x, y] = seen.toPixel([-half[0], half[1]]);
    const [width, height] = half.map((mm) => 2 * mm * seen.scale);
    add(scene, "image", { href: image, x, y, width, height, preserveAspectRatio: "none" });
  }
  drawBearings(seen);
  // The nearest keep their places, and a line leads from each of the others to its own.
  const points = data.brain[roles().kind]
    .flatMap((point, at) => (point ? [{ at, turned: seen.turned(point) }] : []))
    .sort((a, b) => b.turned[2] - a.turned[2]);
  const pixels = points.map(({ turned }) => seen.toPixel(turned));
  const places = spread(pixels, radius + 0.2, seen.size);
  const d = places.map((place, k) => `M${place}L${pixels[k]}`).join("");
  add(scene, "path", { d, class: "ccep-leader" });
  star = add(scene, "path", { fill: RED, stroke: "#000" });
  names = add(scene, "g", {});
  discs = points.map(({ at }, k) => {
    const circle = add(scene, "circle", { cx: places[k][0], cy: places[k][1], "data-at": at });
    add(circle, "title", {});
    return { at, circle, point: places[k] };
  });
}

// The chosen contact's region comes first, then those with the most responses.
function nameRegions({ kind, chosen, cellOf }, size) {
  const found = new Map();
  for (const { at, point } of discs) {
    const text = data.regions[kind][at];
    if (!text || !(at === chosen || isColored(cellOf(at)))) continue;
    const entry = found.get(text) ?? { text, point, n: 0 };
    found.set(text, at === chosen ? { text, point, n: Infinity } : { ...entry, n: entry.n + 1 });
  }
  const shown = [...found.values()]
    .sort((a, b) => b.n - a.n)
    .slice(0, (size[0] * size[1]) / 3e4 + 1)
    .map((entry) => ({ ...entry, half: [ruler.measureText(entry.text).width / 2 + 2, 7] }));
  names.replaceChildren();
  placeNames(
    shown,
    discs.map(({ point }) => point),
    radius,
    size,
  ).forEach((place, k) => {
    if (!place) return;
    const { text, point, half } = shown[k];
    const edge = point.map((x, axis) =>
      clamp(x, place[axis] - half[axis], place[axis] + half[axis]),
    );
    add(names, "path", { d: `M${point}L${edge}`, class: "ccep-leader" });
    add(names, "text", { x: place[0], y: place[1] + 4, "text-anchor": "middle" }, text);
  });
}

function show() {
  const role = roles();
  const { size, turned, toPixel } = camera();
  for (const { at, circle } of discs) {
    const cell = role.cellOf(at);
    const texts = [data[role.kind][at], data.regions[role.kind][at], valueText(cell)];
    circle.setAttribute("fill", colorOf(cell));
    circle.setAttribute("r", (isColored(cell) ? 1 : 0.75) * radius);
    circle.classList.toggle("ccep-chosen", at === role.chosen);
    circle.firstChild.textContent = texts.filter(Boolean).join(", ");
  }
  const [x, y] = toPixel(turned(role.hub ?? [0, 0, 0]));
  const points = Array.from({ length: 10 }, (_, k) => {
    const [angle, length] = [(k * Math.PI) / 5, (k % 2 ? 0.45 : 1) * (2 * radius + 7)];
    return [x + length * Math.sin(angle), y - length * Math.cos(angle)];
  });
  star.setAttribute("d", role.hub ? `M${points.join("L")}z` : "");
  nameRegions(role, size);
}

root.classList.toggle("ccep-brainless", !data.brain);
if (data.brain) {
  steer(() => show(draw()), chosenPoint);
  scene.addEventListener("click", ({ target }) => {
    if (target.dataset.at) select(roles().cellOf(+target.dataset.at));
  });
  part("caption").textContent = data.brain.caption;
  part("caption").title = data.brain.caption;
  on("refresh", draw);
  on("select", () => {
    if (chosenPoint() && bringIntoView(chosenPoint())) draw();
    show();
  });
}
