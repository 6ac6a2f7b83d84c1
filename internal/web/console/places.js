// Where stations go on the map: x and y in a plane whose y points down.

const located = (station) => station.lat != null && station.lon != null;

// place projects stations by their coordinates, and puts those that have none in a
// grid below them. aspect is the width of the map over its height.
export function place(stations, aspect) {
  const points = new Array(stations.length);
  const indexes = [...stations.keys()];
  const mapped = indexes.filter((i) => located(stations[i]));
  project(mapped.map((i) => stations[i])).forEach((point, k) => (points[mapped[k]] = point));

  const rest = indexes.filter((i) => !points[i]);
  const box = bounds(mapped.map((i) => points[i]));
  const columns = Math.ceil(Math.sqrt((mapped.length ? stations.length : rest.length) * aspect));
  const pitch = Math.max(box.width, box.height) / columns || 1;
  rest.forEach((i, k) => {
    points[i] = { x: box.x + (k % columns) * pitch, y: box.y + box.height + (2 + Math.floor(k / columns)) * pitch };
  });
  return { points, unlocated: rest.length };
}

// project is equirectangular about the middle of the stations, so that a network
// across the 180th meridian stays in one piece.
function project(stations) {
  const radians = Math.PI / 180;
  const sum = (f) => stations.reduce((total, station) => total + f(station), 0);
  const middle = Math.atan2(sum((s) => Math.sin(s.lon * radians)), sum((s) => Math.cos(s.lon * radians))) / radians;
  const squeeze = Math.cos((sum((s) => s.lat) / stations.length) * radians);
  return stations.map((s) => ({ x: (((s.lon - middle + 540) % 360) - 180) * squeeze, y: -s.lat }));
}

export function bounds(points) {
  if (points.length === 0) return { x: 0, y: 0, width: 0, height: 0 };
  const [left, right, top, bottom] = [["min", "x"], ["max", "x"], ["min", "y"], ["max", "y"]].map(([pick, axis]) =>
    points.reduce((best, point) => Math[pick](best, point[axis]), points[0][axis]));
  return { x: left, y: top, width: right - left, height: bottom - top };
}
