// The list of episodes. A row opens its station at the episode's first instant.

import { byId, html, redraw } from "./dom.js";
import { badge, count, duration, sentence, time } from "./format.js";

// showEpisodes takes an answer of the API, the chosen station and instant, a function
// that names a station, and one that opens a station at an instant.
export function showEpisodes({ episodes, total }, { station, at }, nameOf, open) {
  byId("episodes-count").textContent =
    total > episodes.length ? `the first ${count(episodes.length)} of ${count(total)}` : count(total);

  const rows = episodes.map((episode) => {
    const [start, end] = [episode.start, episode.end].map(Date.parse);
    return { ...episode, start, end, current: episode.station === station && start <= at && at < end };
  });
  redraw(byId("episodes"), rows, () =>
    rows.length
      ? rows.map((episode) => row(episode, nameOf(episode.station), () => open(episode.station, episode.start)))
      : [html("tr", {}, html("td", { colspan: 5, class: "quiet" }, "No episodes."))]);
}

function row({ level, station, start, end, status, cause, explanation, current }, name, click) {
  const cells = [
    badge(level),
    html("button", { class: "link", "data-key": `${station} ${level} ${start}` }, name),
    time(start),
    duration(end - start),
    status === "active" ? html("strong", {}, status) : (cause ?? status),
  ];
  return html("tr", { click, title: sentence(explanation), "aria-current": current }, ...cells.map((cell) => html("td", {}, cell)));
}
