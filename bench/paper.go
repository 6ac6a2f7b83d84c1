package main

import (
	"context"
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"time"

	"github.com/streld/streld/pkg/signal"
	"github.com/streld/streld/pkg/space"
	"github.com/streld/streld/pkg/stree"
)

const fuelFormula = "globally[10s,30s] (x > 0.1 -> eventually[0,1s] x < 0.1)"

// paperRows are the experiments of Visconti, Bartocci, Loreti and Nenzi, against their tool.
func (b *bench) paperRows() []row {
	var rows []row
	for _, mode := range []struct {
		name, text string
		target     target
		arrange    func(workload) workload
	}{
		{"ordered", "one at a time, in order", atLeast(100), func(w workload) workload { return w }},
		{"shuffled", "one at a time, shuffled", atLeast(100), workload.shuffled},
		{"batch", "as one batch", atLeast(5), func(w workload) workload { w.batch = true; return w }},
	} {
		for _, n := range []int{500, 1000, 5000, 10000} {
			rows = append(rows, row{
				fmt.Sprintf("afc/%s/%d", mode.name, n), fmt.Sprintf("Fuel control, %s samples %s", count(n), mode.text), mode.target,
				b.race(moonlight, func() (workload, error) {
					w, err := b.fuel(n)
					return mode.arrange(w), err
				}),
			})
		}
	}
	for _, p := range []stree.Property{
		{Name: "humidity", Formula: "x > 60 -> eventually[0,10s] x < 30"},
		{Name: "coordinator", Formula: `everywhere somewhere[<10 hops] role == "coordinator"`},
	} {
		for _, size := range [][2]int{{10, 100}, {50, 100}, {100, 100}, {10, 500}, {50, 500}, {100, 500}} {
			rows = append(rows, row{
				fmt.Sprintf("zigbee/%s/%dx%d", p.Name, size[0], size[1]), fmt.Sprintf("ZigBee, %d moving nodes, %d steps", size[0], size[1]), atLeast(100),
				b.race(moonlight, func() (workload, error) { return zigbee(p.Formula, size[0], size[1]), nil }),
			})
		}
	}
	for _, p := range []stree.Property{
		{Name: "recovers", Formula: "eventually[0,3h] x < 400"},
		{Name: "clean_nearby", Formula: "somewhere[<10km] x < 400"},
	} {
		rows = append(rows, row{
			"lombardy/" + p.Name, "Lombardy, 86 stations, 10 days, an hour at a time", atLeast(100),
			b.race(moonlight, func() (workload, error) { return b.lombardy(p.Formula) }),
		})
	}
	return rows
}

// streamRows set streld against the monitors of a single signal.
func (b *bench) streamRows() []row {
	const samples = 10000
	fuel := func() (workload, error) { return b.fuel(samples) }
	wide := func() (workload, error) {
		return series("globally[0,1000s] (x > 0.5 -> eventually[0,100s] x < 0)", second, wave(20000)), nil
	}
	ahead := target{"ahead", 1, math.Inf(1)}
	return []row{
		{"stream/wide", "A window of 1,000 s, 20,000 samples one at a time", atLeast(20), b.race(mstlo, wide)},
		{"stream/mstlo", "Fuel control, 10,000 samples one at a time", ahead, b.race(mstlo, fuel)},
		{"stream/rtamt", "The same", ahead, b.race(rtamt, fuel)},
		{"stream/boundary", "`x > 0`, 10,000 samples: at most this much of mstlo's time is Python's", target{},
			b.race(mstlo, func() (workload, error) { return series("x > 0", second, wave(samples)), nil })},
	}
}

// race times a workload on streld and on a peer, and checks the peer's answers against streld's.
func (b *bench) race(p peer, load func() (workload, error)) func(context.Context) (outcome, error) {
	return func(ctx context.Context) (outcome, error) {
		w, err := load()
		if err != nil {
			return outcome{}, err
		}
		var m *stree.Monitor
		ours, err := b.medians(w.trial(&m))
		if err != nil {
			return outcome{}, err
		}
		if b.peers == nil {
			return outcome{ours: duration(ours[0]), ratio: unmeasured}, nil
		}
		theirs, err := b.peers.run(ctx, p, w, b.effort)
		if err != nil {
			return outcome{}, err
		}
		if theirs.unfinished {
			o := faster(ours[0], p.name+", more than", theirs.time)
			o.result = "more than " + o.result
			return o, nil
		}
		return faster(ours[0], p.name, theirs.time), theirs.agree(m, w)
	}
}

// wave is a noisy sine whose troughs are sometimes more than 100 samples apart.
func wave(n int) []float64 {
	r, values := seeded(), make([]float64, n)
	for i := range values {
		values[i] = math.Sin(float64(i)/35) + 0.2*r.NormFloat64()
	}
	return values
}

// zigbee generates devices that wander over a square, each in radio range of about six others.
func zigbee(formula string, nodes, steps int) workload {
	r := seeded()
	w := workload{formula: formula, period: second, aligned: true, coordinators: signal.Set{}.Add(0)}
	reach := math.Sqrt(6 / (math.Pi * float64(nodes)))
	places := make([][2]float64, nodes)
	for i := range places {
		places[i] = [2]float64{r.Float64(), r.Float64()}
	}
	for step := range steps {
		var links []space.Link
		humidity := make([]signal.Interval, nodes)
		for i := range places {
			for axis, x := range places[i] {
				places[i][axis] = min(max(x+reach/10*r.NormFloat64(), 0), 1)
			}
			for j, other := range places[:i] {
				if math.Hypot(places[i][0]-other[0], places[i][1]-other[1]) <= reach {
					links = append(links, space.Link{From: i, To: j, Weight: 1})
				}
			}
			humidity[i] = signal.Exactly(45 + 12*r.NormFloat64())
		}
		w.updates, w.links = append(w.updates, matrix(step, w.period, humidity)), append(w.links, links)
	}
	return w
}

func (b *bench) readCSV(name string) ([][]string, error) {
	file, err := os.Open(filepath.Join(b.data, name))
	if err != nil {
		return nil, fmt.Errorf("%w; -data names the folder with the paper's data", err)
	}
	defer file.Close()
	records, err := csv.NewReader(file).ReadAll()
	if err == nil && (len(records) < 2 || len(records[0]) < 3) {
		return nil, fmt.Errorf("%s has too few rows or columns", file.Name())
	}
	return records, err
}

// fuel takes absolute values beforehand, as the paper does, since not every peer can.
func (b *bench) fuel(samples int) (workload, error) {
	records, err := b.readCSV("afc/error.csv")
	if err != nil {
		return workload{}, err
	}
	if len(records) <= samples {
		return workload{}, fmt.Errorf("afc/error.csv has fewer than %d samples", samples)
	}
	values := make([]float64, samples)
	for i := range values {
		v, err := strconv.ParseFloat(records[i+1][2], 64)
		if err != nil {
			return workload{}, err
		}
		values[i] = math.Abs(v)
	}
	return series(fuelFormula, second/10, values), nil
}

func (b *bench) lombardy(formula string) (workload, error) {
	const tolerance = 15
	w := workload{formula: formula, period: hour, aligned: true}
	ids, links, err := b.lombardyLinks()
	if err != nil {
		return w, err
	}
	w.links = [][]space.Link{links}
	records, err := b.readCSV("lombardy/no2-10days.csv")
	if err != nil {
		return w, err
	}
	first, _ := time.Parse(time.RFC3339, records[1][1])
	for line, record := range records[1:] {
		at, err := time.Parse(time.RFC3339, record[1])
		station := slices.Index(ids, record[0])
		if err != nil || at.Before(first) || station < 0 {
			return w, fmt.Errorf("lombardy/no2-10days.csv:%d: not a known station and a time from the first on", line+2)
		}
		index := int(at.Sub(first) / time.Hour)
		for len(w.updates) <= index {
			w.updates = append(w.updates, matrix(len(w.updates), hour, slices.Repeat([]signal.Interval{signal.Whole()}, len(ids))))
		}
		if record[2] == "" {
			continue
		}
		v, err := strconv.ParseFloat(record[2], 64)
		if err != nil {
			return w, err
		}
		w.updates[index].Values[0][station] = signal.Interval{Lower: v - tolerance, Upper: v + tolerance}
	}
	return w, nil
}

func (b *bench) lombardyLinks() (ids []string, links []space.Link, err error) {
	records, err := b.readCSV("lombardy/distances.csv")
	if err != nil {
		return nil, nil, err
	}
	for from, record := range records[1:] {
		for to, cell := range record[:min(from, len(record))] {
			weight, err := strconv.ParseFloat(cell, 64)
			if err != nil {
				return nil, nil, err
			}
			links = append(links, space.Link{From: from, To: to, Weight: weight})
		}
	}
	return records[0], links, nil
}
