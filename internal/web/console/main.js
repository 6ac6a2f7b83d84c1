// The console's loop. What the user chose lives in `choice`, and in the address so
// that it can be shared. Each refresh asks the API for all that the choice needs, and
// then draws it; refreshes never overlap, so a slow answer cannot undo a newer one.

import { get, hasToken, setToken, whyNotReady } from "./api.js";
import { byId, html, redraw } from "./dom.js";
import { showEpisodes } from "./episodes.js";
import { badge, count, iso, stationName, time } from "./format.js";
import { StationMap } from "./map.js";
import { showCharts, showExplanation, showName } from "./station.js";
import { loadView, minute } from "./view.js";

const pollInterval = 1000;

// A null `at` follows the newest instant.
const choice = { network: null, property: null, station: null, at: null };
let layout = { stations: [], index: new Map() };
let drawn = null;
let running = false;
let again = false;
let timer;

const map = new StationMap(byId("map"), (station) => choose({ station: station.id }));
const nameOf = (id) => stationName(layout.stations[layout.index.get(id)] ?? { id });
const open = (station, at = choice.at) => choose({ station, at });

function choose(change) {
  Object.assign(choice, change);
  refresh();
}

function readAddress() {
  const address = new URLSearchParams(location.hash.slice(1));
  const at = Date.parse(address.get("at"));
  choose({
    network: address.get("network"),
    property: address.get("property"),
    station: address.get("station"),
    at: Number.isNaN(at) ? null : at,
  });
}

function writeAddress() {
  const entries = Object.entries({ ...choice, at: choice.at === null ? null : iso(choice.at) });
  history.replaceState(null, "", `#${new URLSearchParams(entries.filter(([, value]) => value !== null))}`);
}

async function refresh() {
  again = true;
  if (running) return;
  running = true;
  clearTimeout(timer);
  while (again) {
    again = false;
    if (!document.hidden) await Promise.all([update().catch(showFailure), whyNotReady().then(showUnready)]);
  }
  running = false;
  if (byId("login").hidden) timer = setTimeout(refresh, pollInterval);
}

async function update() {
  const { networks } = await get([]);
  byId("login").hidden = true;
  if (!networks.some((n) => n.name === choice.network)) {
    choice.network = (networks.find((n) => n.status === "here") ?? networks[0]).name;
  }
  redraw(byId("network"), networks, () =>
    networks.map((n) => html("option", { value: n.name }, n.status === "here" ? n.name : `${n.name} (${n.status})`)));
  byId("network").value = choice.network;

  const chosen = { ...choice };
  const network = await get([chosen.network]);
  const filters = { active: byId("only-active").checked, station: byId("only-station").checked };
  const key = JSON.stringify([network, chosen, filters, innerWidth, innerHeight, minute()]);
  if (key === drawn) return;
  drawn = null;
  if (network.properties.some((p) => p.span === null) || network.stations === 0) {
    showNotice(`The network “${network.name}” has no results yet. This page will fill when samples come.`);
    return;
  }
  const view = await loadView(network, chosen, filters);
  layout = view.layout;
  show(network, view);
  if (again) return; // The user has moved on: leave the controls where they put them.
  drawn = key;
  Object.assign(choice, { property: view.property.name, station: view.result.station });
  showSlider(view.axis);
  writeAddress();
}

function show(network, { property, axis, verdicts, result, episodes, explanation, charts }) {
  byId("main").hidden = false;
  byId("notice").hidden = !axis.gone;
  if (axis.gone) byId("notice").textContent = `This instance holds results from ${time(axis.start)} on. Older ones are in the robustness topic.`;
  byId("progress").textContent =
    `${count(network.stations)} ${network.stations === 1 ? "station" : "stations"} · samples up to ${time(network.span.end)} · all times UTC`;
  showProperties(network.properties, property);

  const index = layout.index.get(result.station);
  const verdictOf = new Map(verdicts.results.map((r) => [r.station, r.verdict]));
  map.show(layout.stations, layout.stations.map((station) => verdictOf.get(station.id)), index ?? -1);
  const note = map.unlocated === layout.stations.length ? "a grid: no coordinates" : `${count(map.unlocated)} without coordinates, in rows below`;
  byId("legend").replaceChildren(
    ...["satisfied", "violated", "unknown"].map((verdict) => badge(verdict, `${count(verdicts.counts[verdict])} ${verdict}`)),
    map.unlocated ? html("span", { class: "quiet" }, note) : "");

  showEpisodes(episodes, { station: result.station, at: axis.at }, nameOf, open);
  showName(layout.stations[index] ?? { id: result.station });
  showExplanation(result, axis.at, explanation, nameOf, open);
  showCharts(charts, (at) => choose({ at }));

  byId("instant").textContent = time(axis.at);
}

function showProperties(properties, chosen) {
  redraw(byId("properties"), [properties.map((p) => p.name), chosen.name], () =>
    properties.map(({ name }) =>
      html("button", { "aria-pressed": name === chosen.name, "data-key": name, click: () => choose({ property: name }) }, name)));
  byId("formula").textContent = chosen.formula;
  byId("description").textContent = chosen.description ? `— ${chosen.description}` : "";
}

function showSlider({ start, step, last, at }) {
  const slider = byId("slider");
  slider.max = last;
  slider.value = Math.floor((at - start) / step);
  slider.setAttribute("aria-valuetext", time(at));
  slider.oninput = () => choose({ at: start + slider.valueAsNumber * step });
  byId("live").setAttribute("aria-pressed", choice.at === null);
  byId("live").onclick = () => choose({ at: choice.at === null ? at : null });
}

function showNotice(text, keepPage = false) {
  drawn = null;
  if (byId("notice").textContent !== text) byId("notice").textContent = text;
  byId("notice").hidden = text === "";
  if (keepPage) return;
  byId("main").hidden = true;
  byId("progress").textContent = "";
}

// Without its broker an instance still answers from memory, and the page would look current.
function showUnready(reason) {
  const text = reason && `This instance is ${reason}`;
  if (byId("unready").textContent !== text) byId("unready").textContent = text;
  byId("unready").hidden = text === "";
}

function showFailure(error) {
  switch (error.code) {
    case "unauthorized":
      showNotice(hasToken() ? "That token was refused." : "");
      byId("login").hidden = false;
      byId("token").focus();
      break;
    case "elsewhere":
      showNotice(`The network “${choice.network}” lives on another instance. Open that instance’s console to see it.`);
      break;
    case "restoring":
      showNotice(`The network “${choice.network}” is restoring its state, or waiting to. This page will fill when it is done.`);
      break;
    case "unreachable":
      showNotice("streld does not answer, so this page is out of date. Trying again…", true);
      break;
    default:
      showNotice(`This page is out of date: ${error.message}`, true);
  }
}

// search offers a few matches, because a list of every station could be huge.
function search(event) {
  const text = event.target.value.trim().toLowerCase();
  const matches = layout.stations.filter((s) => `${s.id} ${s.name ?? ""}`.toLowerCase().includes(text));
  const exact = matches.find((s) => s.id.toLowerCase() === text);
  if (event.type === "input") {
    byId("matches").replaceChildren(...matches.slice(0, 20).map((s) => html("option", { value: s.id }, s.name ?? "")));
  } else if (text && matches.length) {
    event.target.value = "";
    open((exact ?? matches[0]).id);
  }
}

byId("network").onchange = (event) => choose({ network: event.target.value, property: null, station: null, at: null });
byId("only-active").onchange = byId("only-station").onchange = refresh;
byId("search").oninput = byId("search").onchange = search;
byId("zoom-in").onclick = () => map.zoomBy(2);
byId("zoom-out").onclick = () => map.zoomBy(0.5);
byId("login").onsubmit = (event) => {
  event.preventDefault();
  setToken(byId("token").value.trim());
  byId("token").value = "";
  refresh();
};
addEventListener("hashchange", readAddress);
addEventListener("resize", refresh);
document.addEventListener("visibilitychange", refresh);
readAddress();
