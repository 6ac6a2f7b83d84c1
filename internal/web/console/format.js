// How values are read from the API and written on the page. Times are UTC throughout.

import { html } from "./dom.js";

const glyphs = { satisfied: "●", violated: "▲", unknown: "□", firing: "▲", uncertain: "□" };

// badge marks a verdict or level by shape and word as well as by colour.
export const badge = (kind, text = kind) =>
  html("span", { class: kind }, html("span", { "aria-hidden": "true" }, `${glyphs[kind]}\u00a0`), text);

// bound reads a number of the API, where the infinities are strings.
export const bound = (value) => ({ "-Inf": -Infinity, "+Inf": Infinity })[value] ?? value;

export function number(value) {
  const n = bound(value);
  const size = Math.abs(n);
  const digits = size === Infinity ? "∞" : String(Number(size.toPrecision(6)));
  return (n < 0 ? "−" : n === Infinity ? "+" : "") + digits;
}

export const interval = ({ lower, upper }) => `[${number(lower)}, ${number(upper)}]`;

export const count = (n) => n.toLocaleString("en");

export const iso = (time) => new Date(time).toISOString();

// time leaves out seconds and milliseconds that are zero.
export const time = (t) => iso(t).replace("T", " ").replace(/(:00)?\.000Z$|Z$/, "");

// sentence writes the times in a text of the API as the rest of the page does.
export const sentence = (text) => text.replace(/\d{4}-\d\d-\d\dT[\d:.]+Z/g, (t) => (Number.isNaN(Date.parse(t)) ? t : time(t)));

const units = [["d", 86400000], ["h", 3600000], ["m", 60000], ["s", 1000], ["ms", 1]];

// duration gives the two largest units of a length of time, such as "1d 4h".
export function duration(ms) {
  const parts = [];
  for (const [unit, size] of units) {
    if (ms >= size) parts.push(Math.floor(ms / size) + unit);
    ms %= size;
  }
  return parts.slice(0, 2).join(" ");
}

export const stationName = (station) => station.name || station.id;
