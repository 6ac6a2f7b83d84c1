// A view is all that the page shows for one choice of network, property, station and
// instant. This module fetches it.

import { get, getAll } from "./api.js";
import { iso } from "./format.js";

const stepsInChart = 336;
const piecesInChart = 2000;
const mostVariables = 6;
const mostMovingStations = 1000;
const mostEpisodes = 200;

// A restart or a reload may repeat a revision, so nothing is trusted for more than a minute.
export const minute = () => Math.floor(Date.now() / 60000);

export async function loadView(network, choice, filters) {
  const property = network.properties.find((p) => p.name === choice.property) ?? network.properties[0];
  const axis = timeAxis(network, property, choice.at);
  const at = iso(axis.at);
  const [verdicts, layout] = await Promise.all([
    getAll([network.name, "verdicts"], { property: property.name, at }, "results"),
    loadLayout(network, at),
  ]);

  // With no station chosen, the one that most needs attention is a good place to start.
  const first = (key, value) => verdicts.results.find((result) => result[key] === value);
  const result = first("station", choice.station) ?? first("verdict", "violated") ?? first("verdict", "unknown") ?? verdicts.results[0];
  const { station } = result;
  const [episodes, explanation, charts] = await Promise.all([
    get([network.name, "episodes"], {
      property: property.name,
      station: filters.station ? station : null,
      status: filters.active ? "active" : null,
      limit: mostEpisodes,
    }),
    get([network.name, "explanation"], { property: property.name, station, at }).catch((error) => error),
    loadCharts(network, property, station, axis),
  ]);
  return { property, axis, layout, verdicts, result, episodes, explanation, charts };
}

// timeAxis gives the instants that the slider offers, and the one of them to show.
function timeAxis(network, property, wanted) {
  const [start, end] = [property.span.start, property.span.end].map(Date.parse);
  const step = network.step_ms || 10 ** Math.max(Math.floor(Math.log10((end - start) / 100)), 0);
  const position = (t) => Math.floor((t - start) / step);
  const within = Math.min(Math.max(wanted ?? Date.parse(property.current), start), end - 1);
  const at = network.step_ms ? start + position(within) * step : within;
  return { start, end, step, at, last: position(end - 1), gone: wanted !== null && wanted < start };
}

let cached = { key: null };

// loadLayout gives a small network as it was at the chosen instant. A large one would
// make the slider lag, and is given as it is now.
async function loadLayout(network, instant) {
  const at = network.stations <= mostMovingStations ? instant : null;
  const key = JSON.stringify([network.name, network.stations, network.layout_revision, at, minute()]);
  if (key !== cached.key) {
    const { stations } = await getAll([network.name, "stations"], { at }, "stations");
    cached = { key, stations, index: new Map(stations.map((station, i) => [station.id, i])) };
  }
  return cached;
}

// The length of time that fits in a station's charts, where that is less than all of it.
const fitting = new Map();

// loadCharts narrows the charts' span about the instant until their pieces fit.
async function loadCharts(network, property, station, { start, end, at }) {
  const key = JSON.stringify([network.name, property.name, station]);
  const length = Math.min(fitting.get(key) ?? (network.step_ms * stepsInChart || Infinity), end - start);
  // The span turns over by half its length, so that the charts stand still under a slider.
  const half = Math.ceil(length / 2);
  const from = Math.max(Math.min(start + (Math.round((at - start) / half) - 1) * half, end - length), start);
  const to = from + length;

  const span = { station, from: iso(from), to: iso(to), limit: piecesInChart };
  const variables = property.variables.slice(0, mostVariables);
  const answers = await Promise.all([
    get([network.name, "robustness"], { ...span, property: property.name }),
    ...variables.map((variable) => get([network.name, "readings"], { ...span, variable })),
  ]);
  const reached = Math.min(...answers.map(({ next }) => (next ? Date.parse(next) : to)));
  if (reached < to) {
    fitting.set(key, Math.ceil((reached - from) / 2));
    return loadCharts(network, property, station, { start, end, at });
  }
  const [robustness, ...readings] = answers;
  return { from, to, cursor: at + network.step_ms / 2, robustness, readings };
}
