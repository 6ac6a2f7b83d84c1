package signal_test

import (
	"fmt"

	"github.com/streld/streld/pkg/signal"
)

// A robustness interval decides a property only if it lies wholly on one side of 0.
func Example() {
	for _, margin := range []signal.Interval{{Lower: 5, Upper: 35}, {Lower: -10, Upper: 20}, signal.Exactly(-3), signal.Whole()} {
		fmt.Println(margin, margin.Verdict())
	}
	// Output:
	// {5 35} satisfied
	// {-10 20} unknown
	// {-3 -3} violated
	// {-Inf +Inf} unknown
}

func ExampleTimeline() {
	no2 := signal.NewTimeline(signal.Whole())
	no2.Write([]signal.Piece[signal.Interval]{{Start: 10, Value: signal.Exactly(42)}}, 20)
	fmt.Println(no2.Read(nil, signal.Span{Start: 0, End: 30}))
	// Output: [{0 {-Inf +Inf}} {10 {42 42}} {20 {-Inf +Inf}}]
}
