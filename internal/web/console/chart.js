// A chart of intervals over time: a band between a lower and an upper step line.
// An infinite bound runs into a shaded margin marked ∞, and ends in a dotted line.

import { svg } from "./dom.js";
import { bound, iso, number } from "./format.js";

const pad = { left: 52, right: 10, top: 6, bottom: 20 };
const beyond = 16;
const [second, minute, hour, day] = [1000, 60000, 3600000, 86400000];
const timeSteps = [
  ...[1, 10, 100, 500],
  ...[1, 2, 5, 15, 30].map((n) => n * second),
  ...[1, 2, 5, 15, 30].map((n) => n * minute),
  ...[1, 2, 3, 6, 12].map((n) => n * hour),
  ...[1, 2, 7, 14, 28, 91, 364].map((n) => n * day),
];

// chart draws pieces, each with start, end, lower, upper and a class name in kind,
// over [from, to). It marks the instant cursor, and calls pick with one that is clicked.
export function chart({ pieces, from, to, cursor, zero, width, height, label, pick }) {
  pieces = pieces.map((p) => ({ ...p, lower: bound(p.lower), upper: bound(p.upper) }));
  const [left, right] = [pad.left, width - pad.right];
  const x = (t) => left + ((Math.min(Math.max(t, from), to) - from) / (to - from)) * (right - left);
  const axis = valueAxis(pieces.flatMap((p) => [p.lower, p.upper]), zero, height);
  const rule = (kind, y) => svg("line", { class: kind, x1: left, x2: right, y1: y, y2: y });
  const tick = (value, y) => svg("text", { x: left - 6, y: y + 4, "text-anchor": "end" }, number(value));
  const click = (event) => {
    const share = (event.clientX - event.currentTarget.getBoundingClientRect().left - left) / (right - left);
    pick(Math.min(Math.max(Math.floor(from + share * (to - from)), from), to - 1));
  };

  return svg("svg", { class: "chart", width, height, role: "img", "aria-label": label, click },
    ...axis.infinities.flatMap((value) => {
      const y = axis.y(value) - (value < 0 ? beyond : 0);
      return [svg("rect", { class: "beyond", x: left, y, width: right - left, height: beyond }), tick(value, y + beyond / 2 - 2 * Math.sign(value))];
    }),
    ...axis.ticks.flatMap((value) => [rule("grid", axis.y(value)), tick(value, axis.y(value))]),
    ...timeTicks(from, to, (right - left) / 80).flatMap(([t, text]) => [
      svg("line", { class: "grid", x1: x(t), x2: x(t), y1: pad.top, y2: height - pad.bottom + 4 }),
      svg("text", { x: x(t), y: height - 4, "text-anchor": x(t) > right - 16 ? "end" : "middle" }, text),
    ]),
    ...bands(pieces, x, axis.y),
    zero ? rule("zero", axis.y(0)) : null,
    svg("line", { class: "cursor", x1: x(cursor), x2: x(cursor), y1: 0, y2: height - pad.bottom }));
}

// bands draws three paths for each kind of piece, however many pieces there are.
function bands(pieces, x, y) {
  const paths = new Map();
  pieces.forEach((piece, i) => {
    if (!paths.has(piece.kind)) paths.set(piece.kind, { band: "", bound: "", unbounded: "" });
    const path = paths.get(piece.kind);
    const x0 = x(Date.parse(piece.start));
    const x1 = Math.max(x(Date.parse(piece.end)), x0 + 1);
    path.band += `M${x0} ${y(piece.lower)}H${x1}V${y(piece.upper)}H${x0}Z`;
    const before = pieces[i - 1]?.end === piece.start && pieces[i - 1].kind === piece.kind ? pieces[i - 1] : piece;
    for (const side of ["lower", "upper"]) {
      const [from, to] = [before[side], piece[side]];
      if (Number.isFinite(to)) path.bound += `M${x0} ${y(Number.isFinite(from) ? from : to)}V${y(to)}H${x1}`;
      else path.unbounded += `M${x0} ${y(to)}H${x1}`;
    }
  });
  return [...paths].map(([kind, path]) =>
    svg("g", { class: kind }, ...Object.entries(path).map(([part, d]) => svg("path", { class: part, d }))));
}

function valueAxis(values, zero, height) {
  const finite = values.filter(Number.isFinite).concat(zero ? [0] : []);
  let low = finite.reduce((a, b) => Math.min(a, b), finite[0] ?? 0);
  let high = finite.reduce((a, b) => Math.max(a, b), low);
  const room = (high / 2 - low / 2) / 8 || Math.abs(high) / 10 || 1;
  low = Math.max(low - room, -Number.MAX_VALUE);
  high = Math.min(high + room, Number.MAX_VALUE);

  const infinities = [Infinity, -Infinity].filter((value) => values.includes(value));
  const top = pad.top + (infinities.includes(Infinity) ? beyond : 0);
  const bottom = height - pad.bottom - (infinities.includes(-Infinity) ? beyond : 0);
  const y = (value) => {
    if (!Number.isFinite(value)) return value > 0 ? pad.top : height - pad.bottom;
    return bottom - ((value / 2 - low / 2) / (high / 2 - low / 2)) * (bottom - top);
  };

  const rough = (high / 2 - low / 2) / Math.max((bottom - top) / 48, 1.5);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((n) => n * power >= rough);
  const first = Math.ceil(low / step);
  const ticks = Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => (first + i) * step);
  return { y, ticks: finite.length ? ticks : [], infinities };
}

function timeTicks(from, to, most) {
  const step = timeSteps.find((s) => (to - from) / s <= most) ?? Math.ceil((to - from) / most / day) * day;
  const ticks = [];
  for (let t = Math.ceil(from / step) * step; t <= to; t += step) {
    const [date, clock] = iso(t).split("T");
    const monthDay = new Date(t).toLocaleDateString("en", { month: "short", day: "numeric", timeZone: "UTC" });
    if (step >= 28 * day) ticks.push([t, date]);
    else ticks.push([t, t % day === 0 ? monthDay : clock.slice(0, step >= minute ? 5 : step >= second ? 8 : 12)]);
  }
  return ticks;
}
