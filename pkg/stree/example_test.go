package stree_test

import (
	"fmt"
	"log"

	"github.com/streld/streld/pkg/signal"
	"github.com/streld/streld/pkg/stree"
)

// A reading that arrives late settles the hours that were waiting for it.
func Example() {
	const hour = 3_600_000
	monitor, err := stree.New(stree.Config{
		Stations:   1,
		Variables:  []stree.Variable{{Name: "no2"}},
		Properties: []stree.Property{{Name: "recovers", Formula: "eventually[0,1h] no2 < 400"}},
	})
	if err != nil {
		log.Fatal(err)
	}
	report := func(at int64, lower, upper float64) {
		fmt.Printf("no2 at hour %d is in [%v, %v]\n", at, lower, upper)
		err := monitor.Update(signal.Matrix{
			Span:   signal.Span{Start: at * hour, End: (at + 1) * hour},
			Values: [][]signal.Interval{{{Lower: lower, Upper: upper}}},
		})
		if err != nil {
			log.Fatal(err)
		}
		monitor.Ripple(func(c stree.Change) {
			fmt.Printf("  hours %d to %d: %v %v\n", c.Start/hour, c.End/hour, c.At(0), c.At(0).Verdict())
		})
	}
	report(2, 420, 450)
	report(1, 480, 500)
	// Output:
	// no2 at hour 2 is in [420, 450]
	//   hours 1 to 3: {-50 +Inf} unknown
	// no2 at hour 1 is in [480, 500]
	//   hours 0 to 1: {-100 +Inf} unknown
	//   hours 1 to 2: {-50 -20} violated
}
