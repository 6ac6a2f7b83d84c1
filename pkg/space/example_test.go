package space_test

import (
	"fmt"
	"log"
	"slices"

	"github.com/streld/streld/pkg/signal"
	"github.com/streld/streld/pkg/space"
)

// A station that has no reading is covered by a neighbour, until that neighbour leaves.
func Example() {
	milan, monza, brescia := space.Point{Lat: 45.46, Lon: 9.19}, space.Point{Lat: 45.58, Lon: 9.27}, space.Point{Lat: 45.54, Lon: 10.22}
	graph, err := space.FromPoints([]space.Point{milan, monza, brescia}, 50_000)
	if err != nil {
		log.Fatal(err)
	}
	clean := []signal.Interval{signal.Whole(), {Lower: 5, Upper: 35}, {Lower: -40, Upper: -10}}
	result := make([]signal.Interval, len(clean))

	nearby := space.Somewhere(graph, space.Bound{Limit: 20_000})
	nearby.Eval(result, clean, nil, signal.Every(len(clean)))
	fmt.Println(result)

	editor := graph.Edit()
	editor.SetPresent(1, false)
	without := nearby.On(editor.Graph())
	stale := without.Differ(nil, nearby)
	without.Eval(result, clean, nil, stale)
	fmt.Println(slices.Collect(stale.All()), result)
	// Output:
	// [{5 +Inf} {5 +Inf} {-40 -10}]
	// [0 1] [{-Inf +Inf} {5 35} {-40 -10}]
}
