// The race detector makes a sync.Pool drop what it is given.

//go:build !race

package stree_test

import (
	"testing"

	"github.com/streld/streld/pkg/stree"
)

func TestTheSteadyStateDoesNotAllocate(t *testing.T) {
	bothStores(t, func(t *testing.T, c stree.Config) {
		c.Threads = 1
		step := stream(t, monitorOf(t, c, busyFormula), noise(50, c.Stations, hour))
		for range 200 {
			step()
		}
		// Now and then a timeline takes a new chunk, which averages out to less than one.
		if allocations := testing.AllocsPerRun(200, step); allocations > 0 {
			t.Errorf("%v allocations for each matrix of %d stations", allocations, c.Stations)
		}
	})
}
