package web

import (
	"cmp"
	"slices"

	"github.com/streld/streld/internal/episode"
	"github.com/streld/streld/internal/explain"
	"github.com/streld/streld/internal/network"
	"github.com/streld/streld/internal/sample"
	"github.com/streld/streld/pkg/signal"
)

type verdictBody struct {
	Station string `json:"station"`
	intervalBody
	Verdict string `json:"verdict"`
}

func readVerdicts(q *query, n *network.Network, _ *episode.Tracker) (answer, error) {
	property, err := q.property(n)
	if err != nil {
		return nil, err
	}
	at, err := q.instant(n, property)
	if err != nil {
		return nil, err
	}
	// Stations are only ever appended, so this slice of them stays as it is.
	name, stations, row := n.Definition().Properties[property].Name, n.Stations(), n.Row(property, at, nil)
	return func() (any, error) {
		body := struct {
			Property string         `json:"property"`
			At       instant        `json:"at"`
			Counts   map[string]int `json:"counts"`
			Total    int            `json:"total"`
			Results  []verdictBody  `json:"results"`
		}{name, instant(at), map[string]int{"satisfied": 0, "violated": 0, "unknown": 0}, 0, []verdictBody{}}
		wanted := q.filter("verdict")
		for station, raw := range row {
			verdict := raw.Verdict().String()
			body.Counts[verdict]++
			if !wanted.allows(verdict) {
				continue
			}
			if body.Total++; body.Total > q.offset && len(body.Results) < q.limit {
				body.Results = append(body.Results, verdictBody{stations[station], intervalOf(raw.Reported()), verdict})
			}
		}
		return body, nil
	}, nil
}

type resultBody struct {
	spanBody
	intervalBody
	Verdict string `json:"verdict"`
}

func readRobustness(q *query, n *network.Network, _ *episode.Tracker) (answer, error) {
	property, err := q.property(n)
	if err != nil {
		return nil, err
	}
	station, err := q.station(n)
	if err != nil {
		return nil, err
	}
	body := struct {
		Property string       `json:"property"`
		Station  string       `json:"station"`
		Results  []resultBody `json:"results"`
		Next     *instant     `json:"next,omitempty"`
	}{n.Definition().Properties[property].Name, n.Stations()[station], []resultBody{}, nil}
	for r := range n.Results(property, station, q.span) {
		if len(body.Results) == q.limit {
			body.Next = optionalInstant(r.Start)
			break
		}
		body.Results = append(body.Results, resultBody{spanOf(r.Span), intervalOf(r.Value), r.Verdict.String()})
	}
	return ready(body), nil
}

type readingBody struct {
	spanBody
	intervalBody
	Measured intervalBody `json:"measured"`
	Revision int64        `json:"revision"`
	Missing  bool         `json:"missing"`
}

func readReadings(q *query, n *network.Network, _ *episode.Tracker) (answer, error) {
	variable, err := q.variable(n)
	if err != nil {
		return nil, err
	}
	station, err := q.station(n)
	if err != nil {
		return nil, err
	}
	v := n.Definition().Variables[variable]
	body := struct {
		Variable string        `json:"variable"`
		Unit     string        `json:"unit,omitempty"`
		Station  string        `json:"station"`
		Readings []readingBody `json:"readings"`
		Next     *instant      `json:"next,omitempty"`
	}{v.Name, v.Unit, n.Stations()[station], []readingBody{}, nil}
	for r := range n.Readings(station, variable, q.span) {
		if len(body.Readings) == q.limit {
			body.Next = optionalInstant(r.Start)
			break
		}
		body.Readings = append(body.Readings,
			readingBody{spanOf(r.Span), intervalOf(r.Value), intervalOf(r.Raw), r.Revision, r.Raw == signal.Whole()})
	}
	return ready(body), nil
}

type episodeBody struct {
	Property string `json:"property"`
	Station  string `json:"station"`
	Level    string `json:"level"`
	spanBody
	Status      string `json:"status"`
	Cause       string `json:"cause,omitempty"`
	Explanation string `json:"explanation"`
}

func readEpisodes(q *query, n *network.Network, episodes *episode.Tracker) (answer, error) {
	// A filter that names nothing is a mistake, not an empty list.
	if _, err := q.property(n); err != nil && q.Has("property") {
		return nil, err
	}
	if _, err := q.station(n); err != nil && q.Has("station") {
		return nil, err
	}
	property, station, level, status := q.filter("property"), q.filter("station"), q.filter("level"), q.filter("status")
	var alerts []sample.Alert
	for a := range episodes.All() {
		if property.allows(a.Property) && station.allows(a.Station) && level.allows(a.Level.String()) &&
			status.allows(a.Status.String()) && a.Start < q.span.End && q.span.Start < a.End {
			alerts = append(alerts, a)
		}
	}
	return func() (any, error) {
		// What needs attention comes first: active, and then newest.
		slices.SortStableFunc(alerts, func(a, b sample.Alert) int {
			return cmp.Or(cmp.Compare(a.Status, b.Status), cmp.Compare(b.Start, a.Start))
		})
		body := struct {
			Total    int           `json:"total"`
			Episodes []episodeBody `json:"episodes"`
		}{len(alerts), []episodeBody{}}
		from, to := q.page(len(alerts))
		for _, a := range alerts[from:to] {
			body.Episodes = append(body.Episodes, episodeBody{
				a.Property, a.Station, a.Level.String(), spanBody{instant(a.Start), instant(a.End)},
				a.Status.String(), a.Cause.String(), a.Explanation,
			})
		}
		return body, nil
	}, nil
}

func readExplanation(q *query, n *network.Network, _ *episode.Tracker) (answer, error) {
	property, err := q.property(n)
	if err != nil {
		return nil, err
	}
	station, err := q.station(n)
	if err != nil {
		return nil, err
	}
	at, err := q.instant(n, property)
	if err != nil {
		return nil, err
	}
	question, err := explain.Take(n, property, station, at)
	if err != nil {
		return nil, err
	}
	return func() (any, error) { return question.Explain() }, nil
}
