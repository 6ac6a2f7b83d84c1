// The chosen station: its verdict with the explanation, its robustness, its readings.

import { chart } from "./chart.js";
import { byId, html, redraw } from "./dom.js";
import { badge, count, interval, number, sentence, stationName, time } from "./format.js";

const mostReadings = 8;

export function showName(station) {
  const attributes = Object.entries(station.attributes ?? {}).map((pair) => pair.join(": "));
  const details = [station.name && station.id, station.absent && "absent", ...attributes];
  byId("station-name").replaceChildren(
    stationName(station), " ", html("span", { class: "quiet" }, details.filter(Boolean).join(" · ")));
}

// showCharts draws the robustness and, on the same time axis, each variable's readings.
export function showCharts({ robustness, readings, from, to, cursor }, pick) {
  const container = byId("charts");
  const spare = matchMedia("(min-width: 900px)").matches ? (innerHeight - 390) / (1 + Math.min(readings.length, 2)) : 0;
  const frame = { from, to, cursor, pick, width: container.clientWidth, height: Math.min(Math.max(spare, 140), 260) };
  const figure = (title, note, pieces, zero) =>
    html("figure", {},
      html("figcaption", {}, title, " ", html("span", { class: "quiet" }, note)),
      chart({ ...frame, pieces, zero, label: `${title} from ${time(from)} to ${time(to)}` }));

  container.replaceChildren(
    figure(`Robustness of ${robustness.property}`, "satisfied above 0, violated below",
      robustness.results.map((result) => ({ ...result, kind: result.verdict })), true),
    ...readings.map((answer) =>
      figure(`Readings of ${answer.variable}`, [answer.unit, "with tolerance; gaps are missing"].filter(Boolean).join(", "),
        answer.readings.filter((r) => !r.missing).map((r) => ({ ...r, kind: "reading" })), false)));
}

// showExplanation takes the station's result at the instant, and the API's
// explanation of it or the error that came in its place.
export function showExplanation(result, at, explanation, nameOf, open) {
  redraw(byId("verdict"), [result, at], () =>
    [html("strong", {}, badge(result.verdict)), ` at ${time(at)}, with robustness ${interval(result)}`]);
  redraw(byId("explanation"), [explanation, explanation.message], () =>
    explanation instanceof Error
      ? [html("p", { class: "quiet" }, `No explanation: ${explanation.message}`)]
      : [html("p", {}, html("strong", {}, "Why: "), sentence(explanation.summary)), readingsTable(evidence(explanation), nameOf, open)]);
  byId("trace").hidden = explanation instanceof Error;
  redraw(byId("steps"), explanation, () => ["lower", "upper"].flatMap((side) => trace(side, explanation[side]?.steps ?? [], nameOf)));
}

function trace(side, steps, nameOf) {
  return [
    html("p", {}, `The ${side} bound`),
    html("ol", {}, ...steps.map((step) =>
      html("li", {}, html("code", {}, step.formula), " ", html("span", { class: "quiet" },
        `at ${nameOf(step.station)}, ${step.time ? time(step.time) : "any time"}: ${step.bound} bound ${number(step.value)}`)))),
  ];
}

// evidence lists each reading that an explanation names once, with the parts it plays.
function evidence({ lower, upper, missing, imprecise }) {
  const rows = new Map();
  const add = (readings, role) => {
    for (const reading of readings ?? []) {
      const key = JSON.stringify([reading.station, reading.variable, reading.start]);
      if (!rows.has(key)) rows.set(key, { ...reading, roles: new Set() });
      rows.get(key).roles.add(role);
    }
  };
  add(missing?.map((reading) => ({ ...reading, missing: true })), "would settle it");
  add(imprecise, "too imprecise");
  add(lower.readings, "sets lower");
  add(upper.readings, "sets upper");
  return [...rows.values()];
}

function readingsTable(rows, nameOf, open) {
  if (rows.length === 0) return null;
  const measured = ({ lower, upper }) => (lower === upper ? number(lower) : interval({ lower, upper }));
  const line = (tag, cells) => html("tr", {}, ...cells.map((cell) => html(tag, {}, cell)));
  const link = ({ station, variable, start }) =>
    html("button", { class: "link", "data-key": `${station} ${variable} ${start}`, click: () => open(station) }, nameOf(station));
  return html("table", {},
    html("thead", {}, line("th", ["Station", "From", "Reading", "Role"])),
    html("tbody", {},
      ...rows.slice(0, mostReadings).map((r) => line("td", [
        link(r),
        r.start ? time(r.start) : "always",
        `${r.variable ?? r.attribute} ${r.missing ? "missing" : `${measured(r.measured ?? r)} ${r.unit ?? ""}`}`,
        [...r.roles].join(", ").replace("sets lower, sets upper", "sets both bounds").replace(/sets (lower|upper)$/, "sets the $1 bound"),
      ])),
      rows.length > mostReadings
        ? html("tr", {}, html("td", { colspan: 4, class: "quiet" }, `and ${count(rows.length - mostReadings)} more`))
        : null));
}
