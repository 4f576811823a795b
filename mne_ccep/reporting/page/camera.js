// From where the brain is seen: the view, the zoom, and the pointer that changes them.
import { clamp } from "./drawing.js";
import { data, part } from "./recording.js";

const [scene, menu] = ["scene", "view"].map(part);
const AROUND = 8; // views that lie on the horizon
const MARGIN = 16; // pixels around the contacts
// The zoom from the view's own framing, and the point in the middle; null for its own.
let [zoom, middle] = [1, null];

// The picture fills the panel, as far as that leaves every contact in it.
function frame(view, turned, size) {
  const points = [...data.brain.channels, ...data.brain.sites].filter(Boolean).map(turned);
  const [low, high] = [Math.min, Math.max].map((end) =>
    [0, 1].map((k) => end(...points.map((point) => point[k]))),
  );
  const scales = size.map((pixels, k) => pixels / (2 * view.half[k]));
  const most = size.map((pixels, k) => (pixels - 2 * MARGIN) / (high[k] - low[k] + 1));
  const scale = Math.max(Math.min(Math.max(...scales), ...most), Math.min(...scales), 0.1);
  return {
    scale,
    least: Math.min(...scales) / scale,
    centre: low.map((x, k) => (x + high[k]) / 2),
  };
}

// Gives the view, the panel's size, the pixels in a mm, and the pixel of a point.
export function camera() {
  const view = data.brain.views[menu.selectedIndex];
  const { width, height } = scene.getBoundingClientRect();
  const size = [width, height];
  const turned = (point) => view.axes.map((axis) => axis.reduce((s, v, k) => s + v * point[k], 0));
  const own = frame(view, turned, size);
  const scale = clamp(zoom, own.least || 1, 8) * own.scale;
  const centre = (middle ?? own.centre).map((x, k) => {
    const slack = Math.max(view.half[k] - size[k] / 2 / scale, 0);
    return clamp(x, -slack, slack);
  });
  const toPixel = ([x, y]) => [
    width / 2 + scale * (x - centre[0]),
    height / 2 - scale * (y - centre[1]),
  ];
  return { view, size, scale, centre, least: own.least, turned, toPixel };
}

// Says whether the camera had to move.
export function bringIntoView(point) {
  const { size, turned, toPixel } = camera();
  if (zoom <= 1 || toPixel(turned(point)).every((x, k) => x > 8 && x < size[k] - 8)) return false;
  middle = turned(point).slice(0, 2);
  return true;
}

export function steer(draw, chosenPoint) {
  // `towards` gives the new middle, from how much smaller the part that is seen becomes.
  function zoomBy(factor, towards) {
    const before = zoom;
    zoom = clamp(zoom * factor, camera().least, 8);
    if ((before - 1) * (zoom - 1) < 0 || Math.abs(zoom - 1) < 0.01) zoom = 1;
    middle = zoom > 1 ? towards(before / zoom) : null;
    draw();
  }

  for (const [name, factor] of Object.entries({ nearer: 1.5, farther: 1 / 1.5 })) {
    part(name).addEventListener("click", () => {
      zoomBy(factor, () => chosenPoint() && camera().turned(chosenPoint()).slice(0, 2));
    });
  }
  scene.addEventListener("wheel", (event) => {
    if (zoom <= 1 && event.deltaY >= 0) return; // the page scrolls on
    event.preventDefault();
    const [{ scale, centre }, box] = [camera(), scene.getBoundingClientRect()];
    const away = [
      event.clientX - box.left - box.width / 2,
      box.top + box.height / 2 - event.clientY,
    ];
    zoomBy(1.25 ** -Math.sign(event.deltaY), (shrink) =>
      centre.map((x, k) => x + ((1 - shrink) * away[k]) / scale),
    );
  });

  let grabbed = null;
  scene.addEventListener("pointerdown", ({ clientX, clientY }) => {
    grabbed = [clientX, clientY];
  });
  scene.addEventListener("pointermove", ({ buttons, clientX, clientY }) => {
    if (!buttons || !grabbed) return;
    const [x, y] = [grabbed[0] - clientX, clientY - grabbed[1]];
    if (zoom > 1 ? Math.hypot(x, y) < 4 : Math.abs(x) < 35) return;
    const { scale, centre } = camera();
    const now = menu.selectedIndex < AROUND ? menu.selectedIndex : 0;
    if (zoom > 1) middle = [centre[0] + x / scale, centre[1] + y / scale];
    else menu.selectedIndex = (now + Math.sign(x) + AROUND) % AROUND;
    grabbed = [clientX, clientY];
    draw();
  });
  window.addEventListener("pointerup", () => {
    grabbed = null;
  });
  for (const { name } of data.brain.views) menu.add(new Option(name));
  menu.value = data.brain.first;
}
