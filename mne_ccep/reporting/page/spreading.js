// Finding free places in a figure, so that no contact or name hides another.

// Gives the free place that is nearest to [x, y], in rings; undefined if there is none.
function nearestFree([x, y], step, rings, isFree) {
  for (let ring = 0; ring <= rings; ring++) {
    const n = 6 * ring || 1;
    for (let k = 0; k < n; k++) {
      const angle = (2 * Math.PI * k) / n;
      const place = [x + ring * step * Math.sin(angle), y - ring * step * Math.cos(angle)];
      if (isFree(place)) return place;
    }
  }
}

// Moves discs off those before them. One that lies in the figure stays in it.
export function spread(points, radius, [width, height]) {
  const placed = [];
  const isInside = ([x, y]) => Math.min(x, y, width - x, height - y) >= radius;
  const isApart = ([x, y]) =>
    placed.every(([u, v]) => (x - u) ** 2 + (y - v) ** 2 >= 4 * radius ** 2);
  for (const point of points) {
    const isFree = (place) => isInside(place) && isApart(place);
    placed.push((isInside(point) && nearestFree(point, radius, 40, isFree)) || point);
  }
  return placed;
}

// Gives the middle of each name, near its point and clear of the discs and the other names.
// If there is no room, the first goes in a corner.
export function placeNames(names, discs, radius, [width, height]) {
  const taken = discs.map(([x, y]) => [x, y, radius, radius]);
  return names.map(({ point, half: [w, h] }, at) => {
    const isFree = ([x, y]) =>
      Math.min(x - w, y - 3 * h, width - x - w, height - y - 3 * h) >= 0 &&
      taken.every(([u, v, a, b]) => Math.abs(x - u) > w + a || Math.abs(y - v) > h + b);
    const place = nearestFree(point, 2 * h, 11, isFree) ?? (at ? null : [width - w, height - h]);
    if (place) taken.push([...place, w, h]);
    return place;
  });
}
